import { withCheapWindow } from '../display/chromium-args';

const OPTIONS_OF = new Map([
  ['goog:chromeOptions', /^(google)?chrom(e|ium)$/i],
  ['ms:edgeOptions', /edge$/i],
]);

interface Capabilities {
  browserName?: unknown;
  alwaysMatch?: unknown;
  [key: string]: unknown;
}

/** Adds the flags that make a window cheap to each headed Chromium that these capabilities ask for. */
export function cheapenWindows(given: unknown): void {
  if (typeof given !== 'object' || given === null) return;
  const capabilities = given as Capabilities;
  cheapenWindows(capabilities.alwaysMatch);
  // A multiremote test has a set for each of its browsers.
  for (const each of Object.values(capabilities)) cheapenWindows((each as Capabilities | null)?.capabilities);
  for (const [key, names] of OPTIONS_OF) {
    if (typeof capabilities.browserName !== 'string' || !names.test(capabilities.browserName)) continue;
    const options = (capabilities[key] ?? {}) as { args?: string[]; debuggerAddress?: string };
    // The driver takes flags without their dashes too.
    const args = (options.args ?? []).map((arg) => arg.replace(/^(?=disable-features=)/, '--'));
    if (options.debuggerAddress || args.some((arg) => /^-*headless\b/.test(arg))) continue;
    capabilities[key] = { ...options, args: withCheapWindow(args) };
  }
}
