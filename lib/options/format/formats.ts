// Which muxer and encoder an output gets, and the defaults that suit them.
import { extname } from 'node:path';
import { FramereelError, quote } from '../../errors';
import { hintOn } from '../messages/ffmpeg-names';
import { didYouMean } from '../messages/suggest';
import type { Libav, Pairs } from '../types';
import { optionNames } from '../parse/routing';
import type { Option } from '../parse/option-map';

const INPUT_FORMATS = 'lavfi concat x11grab gdigrab avfoundation dshow v4l2 rawvideo png_pipe jpeg_pipe'.split(' ');
export const RECORD_DISPLAY =
  'to record a display, use the command framereel record, or recordDisplay of framereel/display';
const IMAGE_ENCODERS: Record<string, string> = { '.jpg': 'mjpeg', '.jpeg': 'mjpeg', '.tif': 'tiff' };
const EXTENSIONS = ['.mp4', '.mov', '.mkv', '.webm', '.ts', '.avi', '.gif', '.apng', '.png', '.jpg', '.m3u8', '.mpd'];

/** These hold chapters and captions, and are recorded in fragments. */
export function isRichFormat(libav: Libav, format: string): boolean {
  const { mov, matroska } = libav.traitsOf(format);
  return mov || matroska;
}

export function chooseFormat(libav: Libav, asked: Option | undefined, path: string | undefined): string {
  if (asked) {
    if (libav.describeMuxer(asked.value)) return asked.value;
    const hint = libav.guessMuxer(`x.${asked.value}`);
    const advice = INPUT_FORMATS.includes(asked.value)
      ? ` That is a kind of input: ${asked.value === 'x11grab' ? RECORD_DISPLAY : 'leave it out, and pass the frames to write'}.`
      : hint
        ? ` Did you mean ${hint}?`
        : hintOn('format', asked.value, libav.describe().muxers);
    throw new FramereelError('NOT_IN_BUILD', `This build has no format ${asked.key}=${asked.value}.${advice}`);
  }
  if (path === undefined) return 'mp4';
  const extension = extname(path).toLowerCase();
  const format = libav.guessMuxer(`x${extension}`);
  if (format) return format;
  if (extension === '.weba') return 'webm';
  if (extension === '.mka') return 'matroska';
  throw new FramereelError(
    'INVALID_ARGUMENT',
    `Cannot tell a video format from ${quote(path)}: end it in .mp4 or the like, or set the option f.` +
      (extension && didYouMean(extension, EXTENSIONS)),
  );
}

export function defaultEncoder(libav: Libav, format: string, path = ''): string {
  const extension = extname(path).toLowerCase();
  const { videoEncoder, wrapper, images, pattern } = libav.traitsOf(format);
  if (videoEncoder) return videoEncoder;
  if (wrapper) return extension === '.webm' ? 'libvpx-vp9' : 'libx264';
  if (images && (pattern || extension)) return IMAGE_ENCODERS[extension] ?? (extension.slice(1) || 'png');
  return libav.describeMuxer(format)?.codec ?? 'libx264';
}

export function chooseEncoder(libav: Libav, asked: Option | undefined, format: string, path?: string): string {
  const name = asked?.value ?? defaultEncoder(libav, format, path);
  const encoder = libav.findEncoder(name);
  if (encoder) return encoder;
  if (!asked && format === 'image2')
    throw new FramereelError(
      'NOT_IN_BUILD',
      `The format f=image2 writes image files, and this build has no encoder ${name}: leave f out, or end the name in .png or .jpg`,
    );
  const hint =
    name === 'copy'
      ? ' Frames are images, so they must be encoded: leave it out.'
      : hintOn('encoder', name, libav.describe().encoders) || ' Leave it out, or see framereel doctor for the list.';
  throw new FramereelError('NOT_IN_BUILD', `This build has no encoder ${asked?.key ?? 'c:v'}=${name}.${hint}`);
}

export function encoderDefaults(
  encoder: string,
  given: Map<string, string>,
  chosenByUs: boolean,
  live: boolean,
): Pairs {
  const qualityGiven = ['b', 'crf', 'qp', 'global_quality', 'lossless'].some((name) => given.has(name));
  if (encoder.startsWith('libx264')) {
    // Frames in the look-ahead delay a stop, and are lost when the process is killed.
    const slow = live && (given.get('preset') ?? 'ultrafast') !== 'ultrafast';
    return Object.entries({ preset: 'ultrafast', ...(slow && { 'rc-lookahead': '5' }) });
  }
  if (encoder.startsWith('libvpx')) {
    const quality = encoder === 'libvpx' ? { crf: '10', b: '4M' } : { crf: '32', b: '0' };
    const speed = given.has('deadline') || given.has('quality') ? {} : { deadline: 'realtime', 'cpu-used': '8' };
    return Object.entries({ ...speed, ...(live && { 'lag-in-frames': '0' }), ...(!qualityGiven && quality) });
  }
  // Their own default, 200 kbit/s, makes text unreadable.
  return chosenByUs && !qualityGiven && /^(mpeg4|mpeg[12]video|mjpeg)$/.test(encoder) ? fixedQuality(3) : [];
}

/** What ffmpeg makes of `q`: the quantiser in units of FF_QP2LAMBDA. */
export function fixedQuality(q: number): Pairs {
  return [
    ['flags', '+qscale'],
    ['global_quality', String(Math.round(q * 118))],
  ];
}

/** What a live source gives goes on at once, and does not wait for a page, a cluster or a fragment to fill. */
export function liveMuxerDefaults(libav: Libav, format: string): Pairs {
  const promptly = {
    page_duration: 1,
    cluster_time_limit: 100,
    frag_duration: 100_000,
    pes_payload_size: 0,
    flush_packets: 1,
  };
  const known = optionNames(libav, 'muxer', format);
  return Object.entries(promptly).flatMap(([name, value]): Pairs =>
    known.includes(name) ? [[name, String(value)]] : [],
  );
}

export function withMuxerDefaults(libav: Libav, format: string, given: Pairs, streamed: boolean): Pairs {
  // A recording is not a live broadcast: its playlist keeps every segment.
  if (format === 'hls') return [['hls_list_size', '0'], ...given];
  if (!libav.traitsOf(format).mov) return given;
  const flags = given.find(([name]) => name === 'movflags')?.[1] ?? '';
  const sized = given.some(([name]) => name === 'frag_duration' || name === 'frag_size');
  if (streamed) {
    const fragments: Pairs = [['movflags', '-faststart+frag_keyframe+empty_moov+delay_moov+default_base_moof']];
    return [...given, ...fragments, ...(sized ? [] : Object.entries({ frag_duration: '1000000' }))];
  }
  const fragmented = sized || /frag_|empty_moov|dash|cmaf|isml/.test(flags);
  const placed = flags.includes('faststart') || given.some(([name]) => name === 'moov_size');
  return fragmented || placed ? given : [...given, ['movflags', '+faststart']];
}
