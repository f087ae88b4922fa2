// TestCafe puts a list of disabled features after its user's flags, so ours can only be added where it builds them.
import { debug } from '../debug';
import { withCheapWindow } from '../display/chromium-args';
import { messageOf } from '../errors';

const BUILDER = './lib/browser/provider/built-in/dedicated/chrome/build-chrome-args.js';

interface Builder {
  buildChromeArgs?: (launch: { config?: { headless?: boolean } }) => string;
}

let wantsWindow = false;

/** For each run, before its browsers start. */
export function noteVideoOptions(options: unknown): void {
  wantsWindow = (options as { capture?: unknown } | null | undefined)?.capture === 'window';
}

/** Has a headed Chromium start with the flags that make a window cheap. Returns the function that undoes it. */
export function cheapenWindows(load: NodeJS.Require): () => void {
  let builder: Builder = {};
  try {
    builder = load(BUILDER) as Builder;
  } catch (error) {
    debug(`this TestCafe's Chromium keeps its flags: ${messageOf(error)}`);
  }
  const build = builder.buildChromeArgs;
  if (!build) return () => {};
  builder.buildChromeArgs = (launch) => {
    const line = build(launch);
    if (!wantsWindow || launch.config?.headless) return line;
    // Only the last list is in force.
    const inForce = line.match(/--disable-features=[\w,]*/g)?.slice(-1);
    return [line, ...withCheapWindow([], inForce)].join(' ');
  };
  return () => void (builder.buildChromeArgs = build);
}
