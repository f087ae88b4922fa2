// What a project's `framereel` and Playwright's own `video` ask for between them.
import type { PlaywrightWorkerOptions } from '@playwright/test';
import { checkObject } from '../errors';
import type { Hiding } from '../report/input-log';
import { checkMode, type VideoMode } from '../attempt/modes';
import { noteUnknownKeys, readTestOptions, type TestAnnotation, type TestVideoOptions } from '../attempt/test-options';
import type { RecordOptions } from './page';

export type TestRecordOptions = RecordOptions & TestVideoOptions;

export interface FramereelOptions {
  /** When to record, alone or with the options of `record`. Default: as Playwright's `video`, or on where that is off. */
  framereel: VideoMode | ({ mode?: VideoMode } & TestRecordOptions) | undefined;
}

type PlaywrightVideo = PlaywrightWorkerOptions['video'] | undefined;

export interface Settings {
  mode: VideoMode;
  options: TestRecordOptions & { hide: Hiding };
  /** Playwright is to record nothing itself. */
  replacesVideo: boolean;
}

function modeOf(video: PlaywrightVideo): VideoMode {
  const mode = (typeof video === 'string' ? video : video?.mode) || 'off';
  return mode === 'retry-with-video' ? 'on-first-retry' : mode;
}

function optionsOf(video: PlaywrightVideo, note: TestAnnotation): TestRecordOptions {
  if (!video || typeof video !== 'object') return {};
  noteUnknownKeys(video, ['mode', 'size', 'fps', 'show'], 'video', note);
  return { size: video.size, fps: video.fps, showActions: video.show?.actions };
}

/** `video` is what holds for this test, and `projectVideo` what the config says. */
export function readSettings(
  { framereel = {}, video, projectVideo }: FramereelOptions & { video: PlaywrightVideo; projectVideo: PlaywrightVideo },
  note: TestAnnotation,
): Settings {
  const { mode, ...own } = typeof framereel === 'string' ? { mode: framereel } : checkObject(framereel, 'framereel');
  // A spec may turn off what its project has turned on.
  const replacesVideo = mode === undefined && [video, projectVideo].some((given) => modeOf(given) !== 'off');
  const options: TestRecordOptions = { ...(replacesVideo && optionsOf(video, note)), ...own };
  return {
    mode: replacesVideo ? checkMode(modeOf(video), 'video') : checkMode(mode ?? 'on', 'framereel'),
    options: readTestOptions(options, { name: 'framereel', ownKeys: ['mode', 'showActions'] }, note),
    replacesVideo,
  };
}
