import { withRecordingFlags } from '../display/chromium-args';
import type { CaptureKind } from '../live/live-recording';

const OPTIONS_OF = new Map([
  ['goog:chromeOptions', /^(google)?chrom(e|ium)$/i],
  ['ms:edgeOptions', /edge$/i],
]);

interface Capabilities {
  browserName?: unknown;
  alwaysMatch?: unknown;
  [key: string]: unknown;
}

/** Adds the flags for this capture to each Chromium that these capabilities ask for. */
export function addLaunchFlags(given: unknown, capture: CaptureKind): void {
  if (typeof given !== 'object' || given === null) return;
  const capabilities = given as Capabilities;
  addLaunchFlags(capabilities.alwaysMatch, capture);
  // A multiremote test has a set for each of its browsers.
  for (const each of Object.values(capabilities)) addLaunchFlags((each as Capabilities | null)?.capabilities, capture);
  for (const [key, names] of OPTIONS_OF) {
    if (typeof capabilities.browserName !== 'string' || !names.test(capabilities.browserName)) continue;
    const options = (capabilities[key] ?? {}) as { args?: string[]; debuggerAddress?: string };
    // The driver takes flags without their dashes too.
    const args = (options.args ?? []).map((arg) => arg.replace(/^(?=disable-features=)/, '--'));
    if (options.debuggerAddress) continue;
    const headless = args.some((arg) => /^-*headless\b/.test(arg));
    capabilities[key] = { ...options, args: withRecordingFlags(args, { capture, headless }) };
  }
}
