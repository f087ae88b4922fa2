import { checkObject, expected } from '../errors';
import type { Encoding, EncodingArguments, Fit, Size } from '../options/types';
import { keysOf } from '../io/unknown-keys';
import type { Audio } from './audio';
import { checkSize } from './frames';
import { checkSignal } from '../abort';

export interface WriterOptions {
  /** FFmpeg's options without the dash, merged over the defaults. */
  encoding?: Encoding | EncodingArguments;
  /** All that filters may open: subtitles, fonts and text files. */
  files?: readonly (string | URL)[];
  /** An audio source, or the rate and channels of the samples that `writeAudio` will get. */
  audio?: Audio;
  /** Default: the first frame's, rounded down to even. */
  size?: Size;
  /** How a frame of another size is fitted. Default: contain. */
  fit?: Fit;
  /** The most milliseconds between two timestamps. Default: one hour. */
  maxGap?: number;
  /** Also write the captions to a .vtt file beside the video. */
  webvtt?: boolean;
  /** Aborting it does what `abort` does. */
  signal?: AbortSignal;
}

export const WRITER_KEYS = keysOf<WriterOptions>({
  encoding: true,
  files: true,
  audio: true,
  size: true,
  fit: true,
  maxGap: true,
  webvtt: true,
  signal: true,
});

export interface VideoResult extends Size {
  /** Undefined for a stream. */
  path: string | undefined;
  duration: number;
  frames: number;
  /** Frames that could not be decoded; the picture before each was held. */
  badFrames: number;
  /** Frames that a live recording left out because the encoder could not keep up. */
  droppedFrames: number;
}

export function checkWriterOptions(options: WriterOptions): void {
  const { size, fit, maxGap, signal } = checkObject(options, 'options');
  if (size !== undefined) checkSize(checkObject(size, 'size'), 'the size', 'INVALID_ARGUMENT');
  if (fit !== undefined && !['contain', 'cover', 'fill'].includes(fit))
    throw expected('contain, cover or fill for fit', fit);
  if (maxGap !== undefined && !(typeof maxGap === 'number' && maxGap > 0))
    throw expected('milliseconds above 0 for maxGap', maxGap);
  checkSignal(signal);
}
