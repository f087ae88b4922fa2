import { FramereelError } from '../../errors';
import { adviceOn } from '../messages/advice';
import { encoderCautions, formatCautions, killCautions, metadataCautions } from '../messages/cautions';
import {
  chooseEncoder,
  chooseFormat,
  encoderDefaults,
  fixedQuality,
  isRichFormat,
  withMuxerDefaults,
} from '../format/formats';
import { finalFormat, planPicture, takeGraph } from '../video/picture';
import { didYouMean } from '../messages/suggest';
import { planTiming } from '../video/timing';
import type { Encoding, EncodingArguments, Libav, Pairs, Plan } from '../types';
import type { OptionMap } from '../parse/option-map';
import { withKeyFiles } from '../format/key-files';
import { checkWriterGraph } from '../parse/graph';
import { WriterOptionMap } from '../parse/writer-option-map';
import { planWriterAudio } from '../audio/writer-audio';
import { checkX264Options } from '../video/x264';

const COMMAND_OPTIONS =
  `c codec vcodec r framerate loop s aspect pix_fmt q qscale vf filter filter_complex sws_flags t to ss frames
  vframes fs metadata tag force_key_frames vsync fps_mode f y n`.split(/\s+/);

/** With only these, x264's ultrafast preset keeps one reference frame and a quality that time does not affect. */
const KEEPS_REPEATS_CHEAP = /^(preset|crf|qp|g|threads|profile|level|color.*)$/;

export interface PlanContext {
  /** Undefined for a stream. */
  path: string | undefined;
  live: boolean;
  threads: number;
  audio?: 'source' | 'samples';
}

/** Hands each remaining option to the encoder, the muxer or both, as the ffmpeg command does. */
function route(
  options: WriterOptionMap,
  libav: Libav,
  encoder: string,
  format: string,
): { encoder: Pairs; muxer: Pairs } {
  const routed = { encoder: [] as Pairs, muxer: [] as Pairs };
  const rest = options.rest();
  if (rest.length === 0) return routed;
  const names = (kind: 'encoder' | 'muxer', owner: string) => libav.listOptions(kind, owner).map(({ name }) => name);
  const known = { encoder: names('encoder', encoder), muxer: names('muxer', format) };
  for (const [name, { key, value }] of rest) {
    const takers = (['encoder', 'muxer'] as const).filter((kind) => known[kind].includes(name));
    for (const kind of takers) routed[kind].push([name, value]);
    if (takers.length > 0) continue;
    if (![...names('encoder', ''), ...names('muxer', '')].includes(name)) {
      const hint = adviceOn(name) ?? didYouMean(name, [...known.encoder, ...COMMAND_OPTIONS, ...known.muxer]);
      throw new FramereelError('UNKNOWN_OPTION', `Unknown option ${key}.${hint}`);
    }
    const advice = adviceOn(name) ?? ' Leave it out, or choose the c:v or f that it belongs to.';
    options.notices.push(
      `The option ${key} does nothing with the encoder ${encoder} and the format ${format}.${advice}`,
    );
  }
  return routed;
}

export const takeOverwrite = (options: OptionMap): boolean =>
  [!options.takeFlag('n'), options.take('y')?.value !== '0'].every(Boolean);

export function codecTag(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  return /^(0x[\da-f]+|\d+)$/i.test(text) ? Number(text) >>> 0 : Buffer.from(text.padEnd(4, '\0')).readUInt32LE();
}

export function makePlan(encoding: Encoding | EncodingArguments, libav: Libav, context: PlanContext): Plan {
  const options = new WriterOptionMap(encoding, libav, context.audio !== undefined);
  const format = chooseFormat(libav, options.take('f'), context.path);
  if (format === 'tee')
    throw new FramereelError('INVALID_OPTION', 'The option f=tee is for mux: a writer has one target');
  options.notices.push(...formatCautions(format, context.path));
  const askedEncoder = options.take('c');
  const name = chooseEncoder(libav, askedEncoder, format, context.path);

  if (options.piped && ['png', 'mjpeg'].includes(askedEncoder?.value ?? '')) {
    options.notices.push(
      `The option f=image2pipe describes an input, but ${askedEncoder?.key}=${name} encodes the video: ` +
        'leave it out if it describes the frames, or write f=image2 for image files',
    );
  }

  const graph = checkWriterGraph(takeGraph(options), libav);
  const askedFormat =
    options.take('pix_fmt')?.value ??
    (libav.traitsOf(format).rgba ? 'rgba' : undefined) ??
    (/^lib(x26[45]|vpx-vp9)$/.test(name) && !options.peek('profile') ? finalFormat(graph) : undefined);
  const pixelFormat = name === 'gif' && (askedFormat ?? 'yuv420p') === 'yuv420p' ? 'pal8' : askedFormat;
  const { finalRate, ...timing } = planTiming(options, libav, { format, graph, live: context.live });
  const picture = planPicture(options, graph, pixelFormat === 'pal8', finalRate);
  const quality = options.takeParsed('q', 'number', 'a number such as 3')?.[0];
  const tag = codecTag(options.take('tag')?.value);
  const overwrite = takeOverwrite(options);
  const { path, audio: kind } = context;
  const audio = kind && planWriterAudio(options, libav, { kind, format, path, skipSeconds: timing.skipSeconds });

  const routed = route(options, libav, name, format);
  const asked = [...routed.encoder, ...(quality === undefined ? [] : fixedQuality(quality))];
  const given = new Map(asked);
  if (name.startsWith('libx264')) checkX264Options(given, name === 'libx264rgb' ? 'rgb24' : (pixelFormat ?? 'yuv420p'));
  const encoderOptions: Pairs = [
    ['threads', String(context.threads)],
    ...encoderDefaults(name, given, !askedEncoder, context.live),
    ...asked,
  ];
  const cheapRepeats =
    name === 'libx264' &&
    (given.get('preset') ?? 'ultrafast') === 'ultrafast' &&
    asked.every(([option]) => KEEPS_REPEATS_CHEAP.test(option));

  options.notices.push(
    ...encoderCautions(name, given, libav),
    ...metadataCautions(options.metadata, options.videoMetadata),
  );
  if (path !== undefined && isRichFormat(libav, format)) options.notices.push(...killCautions(graph));
  return {
    ...timing,
    ...picture,
    encoder: { name, pixelFormat, options: encoderOptions, cheapRepeats },
    output: {
      format,
      options: withMuxerDefaults(libav, format, withKeyFiles(routed.muxer, libav), context.path === undefined),
      metadata: options.metadata,
      videoMetadata: options.videoMetadata,
      codecTag: tag,
    },
    audio,
    overwrite,
    given: [...options.given, ...options.audio.given],
    notices: options.notices,
  };
}
