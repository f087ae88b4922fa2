import { test as base, type TestInfo } from '@playwright/test';
import { expected, messageOf } from '../errors';
import { record, type PageRecording, type RecordOptions } from './index';

export { expect } from '@playwright/test';

const MODES = ['off', 'on', 'retain-on-failure', 'on-first-retry'] as const;

export type VideoMode = (typeof MODES)[number];

export interface FramereelOptions {
  /** When to record, alone or with the options of `record`. Default: on. */
  framereel: VideoMode | ({ mode: VideoMode } & RecordOptions);
}

export interface FramereelFixtures {
  /** The recording of `page`, for chapters and captions. Undefined when this attempt is not recorded. */
  recording: PageRecording | undefined;
}

const recordings = new WeakMap<object, PageRecording>();

/** A video that cannot be made shows in the report, and does not fail the test. */
function warn(testInfo: TestInfo, warning: unknown): undefined {
  testInfo.annotations.push({ type: 'framereel', description: messageOf(warning) });
}

async function finish(recording: PageRecording, keep: boolean, testInfo: TestInfo): Promise<void> {
  if (!keep) return recording.discard();
  const { path } = await recording.stop();
  // Pushed, not attached: `attach` would copy the file.
  testInfo.attachments.push({ name: 'video', path, contentType: 'video/mp4' });
  for (const warning of recording.warnings) warn(testInfo, warning);
}

/** Playwright's `test`, with its `page` recorded and the video attached to the result. */
export const test = base.extend<FramereelOptions & FramereelFixtures>({
  framereel: ['on', { option: true }],

  page: async ({ page, framereel }, use, testInfo) => {
    const { mode, ...options } = typeof framereel === 'string' ? { mode: framereel } : framereel;
    if (!MODES.includes(mode)) throw expected(`one of ${MODES.join(', ')} for framereel`, mode);
    if (mode === 'off' || (mode === 'on-first-retry' && testInfo.retry !== 1)) return use(page);

    const lazy = mode === 'retain-on-failure';
    const recording = await record(page, testInfo.outputPath('recording.mp4'), { lazy, ...options }).catch(
      (error: unknown) => warn(testInfo, error),
    );
    if (recording) recordings.set(page, recording);
    await use(page);
    const keep = !lazy || testInfo.status !== testInfo.expectedStatus;
    if (recording) await finish(recording, keep, testInfo).catch((error: unknown) => warn(testInfo, error));
  },

  recording: ({ page }, use) => use(recordings.get(page)),
});
