import { extensionOf } from '../live/extension';
import type { CaptureKind } from '../live/live-recording';
import { readMotion, type Motion } from '../live/motion';
import { readCaptureKind } from '../live/record-options';
import { addon } from '../addon/addon';
import { atRate, noteUnknownKeys, orDefault } from '../report/test-options';
import { checkWriterOptions } from '../writer/writer-options';
import { withMuxerDefaults } from '../options/format/formats';
import { makePlan } from '../options/plan/plan';
import type { Encoding, Fit, OutputPlan, Size } from '../options/types';
import type { WarningLog } from './types';

export interface RecorderSettings {
  encoding: Encoding;
  output: OutputPlan;
  extension: string;
  overwrite: boolean;
  size?: Size;
  fit?: Fit;
  capture?: CaptureKind;
  motion?: Motion;
}

const KEYS =
  'failedOnly singleFile pathPattern timeStamp ffmpegPath size fit capture motion fps captions webvtt hide report'.split(
    ' ',
  );

/** On the command line a size is text. */
function readSize(size: Size | string | undefined): Size | undefined {
  const [width, height] = (typeof size === 'string' && addon().parse('size', size)) || [];
  return width && height ? { width, height } : (size as Size | undefined);
}

/** A mistake in the options must not cost a run its videos: it becomes a warning, and the defaults apply. */
export function readSettings(
  options: { size?: Size | string; fit?: Fit; capture?: CaptureKind; motion?: Motion; fps?: number },
  given: Encoding,
  log: WarningLog,
): RecorderSettings {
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
  const encoding = (orDefault('rate', note, () => atRate(given, options.fps)) ?? given) as Encoding;
  attempt('encoding', () => {
    const { output, overwrite } = makePlan(encoding, addon(), { path: 'video.mp4', live: true, threads: 1 });
    return { encoding, output, extension: extensionOf(output.format), overwrite };
  });
  return settings;
}
