// Loaded by a Playwright config, this makes Playwright's own `test` record, and so every `test` that is made from it.
import type { test } from '@playwright/test';
import { createRequire } from 'node:module';
import { messageOf } from '../errors';
import { withRecording, type FramereelFixtures } from './fixtures';
import type { FramereelOptions } from './settings';
import { fixtureListsOf } from './test-internals';

declare module '@playwright/test' {
  /* eslint-disable @typescript-eslint/no-empty-object-type -- they merge with Playwright's */
  interface PlaywrightTestOptions extends FramereelOptions {}
  interface PlaywrightTestArgs extends FramereelFixtures {}
  /* eslint-enable @typescript-eslint/no-empty-object-type */
}

/** A project may have the package `playwright` alone. */
function playwrightTest(): typeof test {
  const load = createRequire(__filename);
  try {
    return (load('@playwright/test') as { test: typeof test }).test;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'MODULE_NOT_FOUND') throw error;
    return (load('playwright/test') as { test: typeof test }).test;
  }
}

function register(): void {
  const base = playwrightTest();
  const [lists, extended] = [base, withRecording(base)].map(fixtureListsOf);
  if (!lists || !extended) throw new Error('its list of fixtures is not where it used to be');
  lists.push(...extended.slice(lists.length));
}

try {
  register();
} catch (error) {
  // Every worker loads the config again, and inherits this.
  if (!process.env.FRAMEREEL_CANNOT_REGISTER) {
    process.env.FRAMEREEL_CANNOT_REGISTER = '1';
    process.emitWarning(
      `framereel/playwright-register cannot hook this version of Playwright: ${messageOf(error).split('\n')[0]}. ` +
        "The tests run without framereel's videos. To get them, import test from 'framereel/playwright-test' in the specs.",
      'FramereelWarning',
    );
  }
}
