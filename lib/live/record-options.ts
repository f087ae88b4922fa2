import { checkObject, expected, FramereelError } from '../errors';
import { keysOf, unknownKeys } from '../io/unknown-keys';
import { WRITER_KEYS, type WriterOptions } from '../writer/writer-options';
import type { CaptureKind } from './live-recording';
import { readMotion, type Motion } from './motion';
import type { Opening } from './screencast-source';

export interface RecordOptions extends WriterOptions {
  /** Asks the browser for JPEG frames of this quality, 1 to 100. Default: lossless where that costs no more, else 90. */
  quality?: number;
  /** Store frames as they come and encode them only on `stop`, which makes `discard` nearly free. */
  lazy?: boolean;
  /** A pixel of the video for each CSS pixel, or for each of the device's. Default: css. */
  scale?: 'css' | 'device';
  /** Ask the browser for frames, or read them from its window on an X display. Default: browser. */
  capture?: CaptureKind;
  /**
   * `sampled` takes fewer pictures while the page moves without a break, which costs far less. Default: smooth, but
   * sampled in a test runner whose options set no frame rate.
   */
  motion?: Motion;
  /** Draws the pointer, each click and a failed step's element into the video. Default: in a runner that draws none. */
  marks?: boolean;
  /** Records what the page plays, in Chromium. */
  pageAudio?: boolean;
}

export interface ContextOptions {
  /** One video, of whichever page is acted on. */
  follow?: boolean;
}

export const RECORD_KEYS = [
  ...keysOf<Omit<RecordOptions, keyof WriterOptions>>({
    quality: true,
    lazy: true,
    scale: true,
    capture: true,
    motion: true,
    marks: true,
    pageAudio: true,
  }),
  ...WRITER_KEYS,
];

/** What a source is to do. */
export interface Capture extends Required<Pick<RecordOptions, 'quality' | 'scale' | 'motion' | 'marks' | 'pageAudio'>> {
  opening: Opening;
  prefersPng: boolean;
  through: CaptureKind;
}

/** For a page that a test turns to later, whose screencast may open on a picture from long before. */
export const reopening = (capture: Capture): Capture =>
  capture.opening === 'quick' ? { ...capture, opening: 'fresh' } : capture;

export function readSwitch(value: unknown, name: string): boolean {
  if (value !== undefined && typeof value !== 'boolean') throw expected(`true or false for ${name}`, value);
  return value ?? false;
}

export function readCaptureKind(capture: unknown = 'browser'): CaptureKind {
  if (capture !== 'browser' && capture !== 'window') throw expected('browser or window for capture', capture);
  return capture;
}

export function readCapture(options: RecordOptions): Omit<Capture, 'opening' | 'motion'> & { motion?: Motion } {
  const { quality = 90, scale = 'css' } = checkObject(options, 'options');
  if (!Number.isInteger(quality) || quality < 1 || quality > 100)
    throw expected('a whole number from 1 to 100 for quality', quality);
  if (scale !== 'css' && scale !== 'device') throw expected('css or device for scale', scale);
  // A spool holds one kind of image.
  const prefersPng = options.quality === undefined && !options.lazy;
  const [marks, pageAudio] = [readSwitch(options.marks, 'marks'), readSwitch(options.pageAudio, 'pageAudio')];
  if (pageAudio && options.audio !== undefined)
    throw new FramereelError('INVALID_ARGUMENT', 'A video has one soundtrack: give either audio or pageAudio');
  const [through, motion] = [readCaptureKind(options.capture), readMotion(options.motion)];
  return { quality, scale, prefersPng, through, motion, marks, pageAudio };
}

/** A message for each key that does nothing. `ownKeys` are those that the tool adds. */
export function noticesOn(options: RecordOptions, ownKeys: string[] = []): string[] {
  return [
    ...unknownKeys(options, [...ownKeys, ...RECORD_KEYS], 'the options'),
    ...unknownKeys(options.size, ['width', 'height'], 'size'),
  ];
}
