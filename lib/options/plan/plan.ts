import { FramereelError } from '../../errors';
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
import { route } from '../parse/routing';
import { planTiming } from '../video/timing';
import type { Encoding, EncodingArguments, Libav, Pairs, Plan } from '../types';
import type { Option, OptionMap } from '../parse/option-map';
import { withKeyFiles } from '../format/key-files';
import { checkWriterGraph } from '../parse/graph';
import { WriterOptionMap } from '../parse/writer-option-map';
import { planWriterAudio } from '../audio/writer-audio';
import { checkX264Options } from '../video/x264';

/** With only these, x264's ultrafast preset keeps one reference frame and a quality that time does not affect. */
const KEEPS_REPEATS_CHEAP = /^(preset|crf|qp|g|threads|profile|level|color.*)$/;

export interface PlanContext {
  /** Undefined for a stream. */
  path: string | undefined;
  live: boolean;
  threads: number;
  audio?: 'source' | 'samples';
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
    (/^lib(x26[45]|vpx-vp9)$/.test(name) && !options.peek('profile') ? finalFormat(graph, libav) : undefined);
  const pixelFormat = name === 'gif' && (askedFormat ?? 'yuv420p') === 'yuv420p' ? 'pal8' : askedFormat;
  const { finalRate, ...timing } = planTiming(options, libav, { format, graph, live: context.live });
  const { encoderOptions: forPalette, ...picture } = planPicture(options, graph, pixelFormat === 'pal8', finalRate);
  const quality = options.takeParsed('q', 'number', 'a number such as 3')?.[0];
  const tag = codecTag(options.take('tag')?.value);
  const overwrite = takeOverwrite(options);
  const { path, audio: kind } = context;
  const audio = kind && planWriterAudio(options, libav, { kind, format, path, skipSeconds: timing.skipSeconds });

  const onUnused = ({ key }: Option, advice = ' Leave it out, or choose the c:v or f that it belongs to.') =>
    options.notices.push(`The option ${key} does nothing with the encoder ${name} and the format ${format}.${advice}`);
  const routed = route(options.rest(), libav, { caller: 'writer', encoder: name, muxer: format, onUnused });
  const asked = [...routed.encoder, ...(quality === undefined ? [] : fixedQuality(quality))];
  const given = new Map(asked);
  if (name.startsWith('libx264')) checkX264Options(given, name === 'libx264rgb' ? 'rgb24' : (pixelFormat ?? 'yuv420p'));
  const encoderOptions: Pairs = [
    ['threads', String(context.threads)],
    ...encoderDefaults(name, given, !askedEncoder, context.live),
    ...forPalette,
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
  if (path !== undefined && isRichFormat(libav, format)) options.notices.push(...killCautions(graph, libav));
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
