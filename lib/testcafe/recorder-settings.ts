import { extensionOf } from '../live/extension';
import type { CaptureKind } from '../live/live-recording';
import { readMotion, type Motion } from '../live/motion';
import { readCaptureKind, readSwitch } from '../live/record-options';
import { addon } from '../addon/addon';
import { keysOf } from '../io/unknown-keys';
import type { Hiding } from '../report/input-log';
import { atRate, noteUnknownKeys, orDefault } from '../attempt/test-options';
import { checkWriterOptions } from '../writer/writer-options';
import { withMuxerDefaults } from '../options/format/formats';
import { makePlan } from '../options/plan/plan';
import type { Encoding, Fit, OutputPlan, Size } from '../options/types';
import type { TimeStamp, WarningLog } from './types';

export interface VideoOptions {
  failedOnly?: boolean;
  singleFile?: boolean;
  pathPattern?: string;
  timeStamp?: TimeStamp;
  /** Accepted and unused. */
  ffmpegPath?: string;
  size?: Size | string;
  fit?: Fit;
  /** Ask the browser for frames, or read them from its window on an X display. Default: browser. */
  capture?: CaptureKind;
  /** `smooth` takes every frame of a page that moves, at a far higher cost. Default: sampled, unless a rate is set. */
  motion?: Motion;
  /** Draws the pointer and each click in Chromium. Default: only where TestCafe shows no cursor of its own. */
  marks?: boolean;
  /** Records what the page plays, in Chromium. */
  pageAudio?: boolean;
  /** Frames a second. The encoding option `r` comes first. Default: 30. */
  fps?: number;
  /** A subtitle track with each action and the failure's message. */
  captions?: boolean;
  /** The captions, also as a .vtt file beside the video. */
  webvtt?: boolean;
  /** What becomes ••• in captions and the report: all that was typed, or only confidential input. Default: typed. */
  hide?: Hiding;
  /** An index.html beside the videos. */
  report?: boolean;
}

export interface RecorderSettings {
  encoding: Encoding;
  output: OutputPlan;
  extension: string;
  overwrite: boolean;
  size?: Size;
  fit?: Fit;
  capture?: CaptureKind;
  motion?: Motion;
  marks?: boolean;
  pageAudio?: boolean;
}

const KEYS = keysOf<VideoOptions>({
  failedOnly: true,
  singleFile: true,
  pathPattern: true,
  timeStamp: true,
  ffmpegPath: true,
  size: true,
  fit: true,
  capture: true,
  motion: true,
  marks: true,
  pageAudio: true,
  fps: true,
  captions: true,
  webvtt: true,
  hide: true,
  report: true,
});

/** On the command line a size is text. */
function readSize(size: Size | string | undefined): Size | undefined {
  const [width, height] = (typeof size === 'string' && addon().parse('size', size)) || [];
  return width && height ? { width, height } : (size as Size | undefined);
}

/** A mistake in the options must not cost a run its videos: it becomes a warning, and the defaults apply. */
export function readSettings(options: VideoOptions, given: Encoding, log: WarningLog): RecorderSettings {
  const output = { format: 'mp4', options: withMuxerDefaults(addon(), 'mp4', [], false) };
  const settings: RecorderSettings = { encoding: {}, output, extension: '.mp4', overwrite: true };
  const note = (message: string) => log.addWarning(message);
  noteUnknownKeys(options, KEYS, 'videoOptions', note);
  const attempt = (what: string, read: () => Partial<RecorderSettings>) =>
    Object.assign(settings, orDefault(what, note, read));
  attempt('size and fit', () => {
    const shape = { size: readSize(options.size), fit: options.fit };
    checkWriterOptions(shape);
    return shape;
  });
  attempt('capture', () => ({ capture: readCaptureKind(options.capture) }));
  attempt('motion', () => ({ motion: readMotion(options.motion) }));
  for (const name of ['marks', 'pageAudio'] as const)
    attempt(name, () => ({ [name]: readSwitch(options[name], name) }));
  const encoding = (orDefault('rate', note, () => atRate(given, options.fps)) ?? given) as Encoding;
  attempt('encoding', () => {
    const { output, overwrite } = makePlan(encoding, addon(), { path: 'video.mp4', live: true, threads: 1 });
    return { encoding, output, extension: extensionOf(output.format), overwrite };
  });
  return settings;
}
