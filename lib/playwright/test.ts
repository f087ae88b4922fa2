import { test as base, type TestInfo } from '@playwright/test';
import type { BrowserContext } from 'playwright-core';
import { checkObject, expected } from '../errors';
import type { PageRecording } from '../live/page-recording';
import { Typing } from '../report/secrets';
import { inputOf, observe } from './internals';
import { RunSecrets } from './run-secrets';
import { annotate, TestVideos, type TestRecordOptions } from './test-videos';

export { expect } from '@playwright/test';

type Plan = 'skip' | 'keep' | 'keep on failure';

/** What each mode does with an attempt. */
const MODES = {
  off: () => 'skip',
  on: () => 'keep',
  'retain-on-failure': () => 'keep on failure',
  'on-first-retry': (retry) => (retry === 1 ? 'keep' : 'skip'),
  'on-all-retries': (retry) => (retry > 0 ? 'keep' : 'skip'),
  'retain-on-first-failure': (retry) => (retry > 0 ? 'skip' : 'keep on failure'),
  'retain-on-failure-and-retries': (retry) => (retry > 0 ? 'keep' : 'keep on failure'),
} satisfies Record<string, (retry: number) => Plan>;

export type VideoMode = keyof typeof MODES;

export interface FramereelOptions {
  /** When to record, alone or with the options of `record`. Default: on. */
  framereel: VideoMode | ({ mode?: VideoMode } & TestRecordOptions);
}

export interface FramereelFixtures {
  /** The recording of `page`, for chapters and captions. Undefined when this attempt is not recorded. */
  recording: PageRecording | undefined;
}

const secrets = new RunSecrets();
const typing = new Typing(secrets);
/** Also those of `beforeAll` and of worker fixtures. */
const openContexts = new Set<BrowserContext>();
let videos: TestVideos | undefined;

function shareSecrets(testInfo?: TestInfo): void {
  typing.end();
  try {
    secrets.exchange();
  } catch (error) {
    if (testInfo) annotate(testInfo, error);
    else process.emitWarning(error as Error);
  }
}

function observeWorker(playwright: object): () => void {
  return observe(playwright, {
    onCall: (call) => {
      const { text, key } = inputOf(call) ?? {};
      if (text !== undefined) typing.text(text);
      else if (key === undefined) typing.end();
      else if (!/up$/i.test(call.name)) typing.key(key);
    },
    afterContextOpens: async (context) => {
      openContexts.add(context.on('close', () => openContexts.delete(context)));
      await videos?.watch(context);
    },
    beforeContextCloses: async (context) => videos?.beforeClosing(context),
  });
}

async function recordTest(
  option: FramereelOptions['framereel'],
  run: () => Promise<void>,
  testInfo: TestInfo,
): Promise<void> {
  const { mode = 'on', ...options } = typeof option === 'string' ? { mode: option } : checkObject(option, 'framereel');
  if (!Object.hasOwn(MODES, mode)) throw expected(`one of ${Object.keys(MODES).join(', ')} for framereel`, mode);
  const plan: Plan = MODES[mode](testInfo.retry);
  try {
    videos = plan === 'skip' ? undefined : new TestVideos(testInfo, { lazy: plan === 'keep on failure', ...options });
  } catch (error) {
    annotate(testInfo, error);
  }
  await Promise.all([...openContexts].map(async (context) => videos?.watch(context)));
  await run();
  const ending = videos;
  videos = undefined;
  shareSecrets(testInfo);
  await ending?.finish(plan === 'keep on failure', secrets);
}

/** Older Playwright does not know `box`, which keeps a fixture out of the report's steps. */
const HIDDEN = { auto: true, box: true, title: 'framereel' };

/** Playwright's `test`, with each page recorded and the videos attached to the result. */
export const test = base.extend<
  FramereelOptions & FramereelFixtures & { _framereelTest: void },
  { _framereelWorker: void }
>({
  framereel: ['on', { option: true }],

  _framereelWorker: [
    async ({ playwright }, use) => {
      const stop = observeWorker(playwright);
      await use();
      stop();
      shareSecrets();
    },
    { ...HIDDEN, scope: 'worker' },
  ],

  // Automatic fixtures are set up first, so this one ends after the test's own, and sees their failures. Encoding a kept
  // video must not use up the test's time.
  _framereelTest: [({ framereel }, use, testInfo) => recordTest(framereel, use, testInfo), { ...HIDDEN, timeout: 0 }],

  page: async ({ page }, use) => {
    // Not every context is announced, as when the `context` fixture is replaced.
    await videos?.watch(page.context());
    await use(page);
  },

  recording: async ({ page }, use) => use(await videos?.recordingOf(page)),
});
