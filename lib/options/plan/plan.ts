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
import type { WordMap } from '../parse/word-map';
import { Words } from '../parse/words';
import { planWriterSound } from '../audio/writer-sound';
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
  sound?: 'source' | 'samples';
}

/** Hands each remaining option to the encoder, the muxer or both, as the ffmpeg command does. */
function route(words: Words, libav: Libav, encoder: string, format: string): { encoder: Pairs; muxer: Pairs } {
  const routed = { encoder: [] as Pairs, muxer: [] as Pairs };
  const rest = words.rest();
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
    words.notices.push(`The option ${key} does nothing with the encoder ${encoder} and the format ${format}.${advice}`);
  }
  return routed;
}

export const takeOverwrite = (words: WordMap): boolean =>
  [!words.takeFlag('n'), words.take('y')?.value !== '0'].every(Boolean);

export function codecTag(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  return /^(0x[\da-f]+|\d+)$/i.test(text) ? Number(text) >>> 0 : Buffer.from(text.padEnd(4, '\0')).readUInt32LE();
}

export function makePlan(encoding: Encoding | EncodingArguments, libav: Libav, context: PlanContext): Plan {
  const words = new Words(encoding, libav, context.sound !== undefined);
  const format = chooseFormat(libav, words.take('f'), context.path);
  if (format === 'tee')
    throw new FramereelError('INVALID_OPTION', 'The option f=tee is for mux: a writer has one target');
  words.notices.push(...formatCautions(format, context.path));
  const askedEncoder = words.take('c');
  const name = chooseEncoder(libav, askedEncoder, format, context.path);

  if (words.piped && ['png', 'mjpeg'].includes(askedEncoder?.value ?? '')) {
    words.notices.push(
      `The option f=image2pipe describes an input, but ${askedEncoder?.key}=${name} encodes the video: ` +
        'leave it out if it describes the frames, or write f=image2 for image files',
    );
  }

  const graph = takeGraph(words);
  const askedFormat =
    words.take('pix_fmt')?.value ??
    (format === 'ico' ? 'rgba' : undefined) ??
    (/^lib(x26[45]|vpx-vp9)$/.test(name) && !words.peek('profile') ? finalFormat(graph) : undefined);
  const pixelFormat = name === 'gif' && (askedFormat ?? 'yuv420p') === 'yuv420p' ? 'pal8' : askedFormat;
  const { finalRate, ...timing } = planTiming(words, libav, { format, graph, live: context.live });
  const picture = planPicture(words, graph, pixelFormat === 'pal8', finalRate);
  const quality = words.takeParsed('q', 'number', 'a number such as 3')?.[0];
  const tag = codecTag(words.take('tag')?.value);
  const overwrite = takeOverwrite(words);
  const { path, sound: kind } = context;
  const sound = kind && planWriterSound(words, libav, { kind, format, path, skipSeconds: timing.skipSeconds });

  const routed = route(words, libav, name, format);
  const asked = [...routed.encoder, ...(quality === undefined ? [] : fixedQuality(quality))];
  const given = new Map(asked);
  if (name.startsWith('libx264')) checkX264Options(given, name === 'libx264rgb' ? 'rgb24' : (pixelFormat ?? 'yuv420p'));
  const options: Pairs = [
    ['threads', String(context.threads)],
    ...encoderDefaults(name, given, !askedEncoder, context.live),
    ...asked,
  ];
  const cheapRepeats =
    name === 'libx264' &&
    (given.get('preset') ?? 'ultrafast') === 'ultrafast' &&
    asked.every(([option]) => KEEPS_REPEATS_CHEAP.test(option));

  words.notices.push(...encoderCautions(name, given, libav), ...metadataCautions(words.metadata, words.videoMetadata));
  if (path !== undefined && isRichFormat(format)) words.notices.push(...killCautions(graph));
  return {
    ...timing,
    ...picture,
    encoder: { name, pixelFormat, options, cheapRepeats },
    output: {
      format,
      options: withMuxerDefaults(format, routed.muxer, context.path === undefined),
      metadata: words.metadata,
      videoMetadata: words.videoMetadata,
      codecTag: tag,
    },
    sound,
    overwrite,
    given: [...words.given, ...words.sound.given],
    notices: words.notices,
  };
}
