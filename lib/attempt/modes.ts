import { expected } from '../errors';

export type Policy = 'skip' | 'keep' | 'keep on failure';

/** What each of Playwright's modes does with an attempt. */
const MODES = {
  off: () => 'skip',
  on: () => 'keep',
  'retain-on-failure': () => 'keep on failure',
  'on-first-retry': (retry) => (retry === 1 ? 'keep' : 'skip'),
  'on-all-retries': (retry) => (retry > 0 ? 'keep' : 'skip'),
  'retain-on-first-failure': (retry) => (retry > 0 ? 'skip' : 'keep on failure'),
  'retain-on-failure-and-retries': (retry) => (retry > 0 ? 'keep' : 'keep on failure'),
} satisfies Record<string, (retry: number) => Policy>;

export type VideoMode = keyof typeof MODES;

export function checkMode(mode: VideoMode, name: string): VideoMode {
  if (!Object.hasOwn(MODES, mode)) throw expected(`one of ${Object.keys(MODES).join(', ')} for ${name}`, mode);
  return mode;
}

/** A hook that serves several tests has a video only when it fails. */
export function policyOf(mode: VideoMode, retry: number, sharedHook = false): Policy {
  const policy: Policy = MODES[mode](retry);
  return sharedHook && policy === 'keep' ? 'keep on failure' : policy;
}
