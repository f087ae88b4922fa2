// TestCafe puts a list of disabled features after its user's flags, so ours can only be added where it builds them.
import { debug } from '../debug';
import { withRecordingFlags } from '../display/chromium-args';
import { messageOf } from '../errors';
import type { CaptureKind } from '../live/live-recording';

const BUILDER = './lib/browser/provider/built-in/dedicated/chrome/build-chrome-args.js';
const CONNECTION = './lib/browser/connection/index.js';

interface Builder {
  buildChromeArgs?: (launch: { config?: { headless?: boolean } }) => string;
}

interface Connection {
  messageBus?: object;
  browserInfo?: { browserOption?: unknown };
  _runBrowser?: (this: Connection) => Promise<void>;
}

/** By a run's message bus, and by the config of each of its browsers. One process may have several runs. */
const captures = new WeakMap<object, CaptureKind>();

/** For each run, before its browsers start. `videoOptions` is undefined when it records nothing. */
export function noteRun(messageBus: object | undefined, videoOptions: { capture?: unknown } | undefined): void {
  if (!messageBus) return;
  if (videoOptions) captures.set(messageBus, videoOptions.capture === 'window' ? 'window' : 'browser');
  else captures.delete(messageBus);
}

/** TestCafe gives one config to all browsers with the same alias, whichever run they are for. */
function giveOwnConfig({ messageBus, browserInfo }: Connection): void {
  const capture = messageBus && captures.get(messageBus);
  if (!capture || !browserInfo || Object.getPrototypeOf(browserInfo.browserOption ?? 0) !== Object.prototype) return;
  const config = { ...(browserInfo.browserOption as object) };
  browserInfo.browserOption = config;
  captures.set(config, capture);
}

/** Has each Chromium start with the flags for its run's capture. Returns the function that undoes it. */
export function addLaunchFlags(load: NodeJS.Require): () => void {
  let builder: Builder = {};
  let connections: Connection = {};
  try {
    builder = load(BUILDER) as Builder;
    connections = (load(CONNECTION) as { prototype: Connection }).prototype;
  } catch (error) {
    debug(`this TestCafe's Chromium keeps its flags: ${messageOf(error)}`);
  }
  const build = builder.buildChromeArgs;
  const runBrowser = connections._runBrowser;
  if (!build || !runBrowser) return () => {};
  connections._runBrowser = function () {
    giveOwnConfig(this);
    return runBrowser.call(this);
  };
  builder.buildChromeArgs = (launch) => {
    const line = build(launch);
    const capture = launch.config && captures.get(launch.config);
    if (!capture) return line;
    // Only the last list is in force.
    const overridden = line.match(/--disable-features=[\w,]*/g)?.slice(-1);
    return [line, ...withRecordingFlags([], { capture, headless: launch.config?.headless, overridden })].join(' ');
  };
  return () => {
    builder.buildChromeArgs = build;
    connections._runBrowser = runBrowser;
  };
}
