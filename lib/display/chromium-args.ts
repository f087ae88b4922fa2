import { debug } from '../debug';
import { expected, messageOf } from '../errors';
import type { CaptureKind } from '../live/live-recording';

const SWITCH = '--disable-features=';

/** Chromium draws parts of each window as web pages, and loads them ahead of need. No page of a test can tell. */
const COSTLY_FEATURES = [
  'WebUIOmniboxPopup',
  'WebUIOmniboxAimPopup',
  'WebUIOmniboxFullPopup',
  'PreloadTopChromeWebUI',
  'InitialWebUI',
];

/** While a tool attaches to a popup, this dims its opener under the words "Debugger paused in another tab". */
const PAUSE_OVERLAY = 'ShowHudDisplayForPausedPages';

/** Private, and only in a Playwright that has its server in this process. */
interface BrowserType {
  _connection?: { toImpl?(type: object): { _innerDefaultArgs?(options: object): string[] } };
}

const featuresIn = (args: readonly string[]) =>
  args.flatMap((arg) => (arg.startsWith(SWITCH) ? arg.slice(SWITCH.length).split(',') : []));

interface Launch {
  capture: CaptureKind;
  headless?: boolean;
  /** The tool's own flags. Chromium reads only the last list of disabled features, so ours repeats theirs. */
  overridden?: readonly string[];
}

/** `args`, with the flags for a Chromium that is recorded. */
export function withRecordingFlags(args: readonly string[], { capture, headless, overridden = [] }: Launch): string[] {
  const ours = [...(capture === 'window' && !headless ? COSTLY_FEATURES : []), PAUSE_OVERLAY];
  const features = new Set([...featuresIn(overridden), ...featuresIn(args), ...ours].filter(Boolean));
  return [...args.filter((arg) => !arg.startsWith(SWITCH)), SWITCH + [...features].join(',')];
}

/** The flags that this copy of Playwright puts before its caller's. Undefined when it does not tell. */
export function flagsOfPlaywright(chromium: object | undefined): string[] | undefined {
  try {
    return chromium && (chromium as BrowserType)._connection?.toImpl?.(chromium)._innerDefaultArgs?.({});
  } catch (error) {
    debug(`Playwright does not tell its flags: ${messageOf(error)}`);
    return undefined;
  }
}

function loadedPlaywrights(): (object | undefined)[] {
  return Object.keys(require.cache)
    .filter((file) => /[/\\]playwright-core[^/\\]*[/\\]index\.js$/.test(file))
    .map((file) => (require.cache[file]?.exports as { chromium?: object } | undefined)?.chromium);
}

/**
 * Your flags for Chromium, with those that make a window cheap. Puppeteer and ChromeDriver join these with their own.
 * Playwright does not, so in a process that has loaded it, the features that it disables are among them too.
 */
export function chromiumArgs(args: readonly string[] = []): string[] {
  if (!Array.isArray(args) || args.some((arg) => typeof arg !== 'string')) throw expected('a list of flags', args);
  const overridden = loadedPlaywrights().flatMap((chromium) => flagsOfPlaywright(chromium) ?? []);
  return withRecordingFlags(args, { capture: 'window', overridden });
}
