// Which streams go into mux's output: `map`, the ends of filter_complex, or ffmpeg's own choice.
import { extname } from 'node:path';
import type { JobOptions } from '../parse/job-options';
import { defaultAudioEncoder } from '../audio/encoder';
import { DEFAULT, isCover, matching, type Stream } from '../parse/streams';
import type { GraphPad, Libav, MediaInfo, StreamType, TrackInfo } from '../types';
import { badValue, type Option } from '../parse/option-map';

export type InputTrack = TrackInfo & { input: number; track: number };
/** An output of a graph. `inputs` are those that go into the graph. */
export interface GraphEnd extends Stream, GraphPad {
  type: GraphPad['type'];
  from?: undefined;
  graph: number;
  graphOutput: number;
  inputs: number[];
}

export type Chosen = GraphEnd | (Stream & { from: InputTrack; automatic?: boolean });

export const tracksOf = (inputs: MediaInfo[]): InputTrack[][] =>
  inputs.map(({ tracks }, input) => tracks.map((info, track) => ({ ...info, input, track })));

const chosen = (from: InputTrack): Chosen => ({ ...from, from });

/** `1:a:0` and the like. */
function named(text: string, tracks: InputTrack[][], option: Option): InputTrack[] {
  const [, input, specifier = ''] = /^(\d*)(?::?(.*))$/.exec(text) ?? [];
  const ofInput = tracks[Number(input)];
  if (!ofInput) throw badValue(option, `there is no input ${input}: they count from 0 to ${tracks.length - 1}`);
  return matching(ofInput, specifier, option);
}

/** What goes into each open end of the graph. With no label, that is the next track of its kind. */
export function graphInputs(pads: GraphPad[], tracks: InputTrack[][], option: Option): InputTrack[] {
  const used: InputTrack[] = [];
  for (const { label, type } of pads) {
    if (label && !/^(\d+|[va](:|$))/.test(label)) throw badValue(option, `nothing puts out [${label}]`);
    const candidates = label
      ? named(label, tracks, option)
      : tracks.flat().filter((one) => !used.includes(one) && !isCover(one));
    const track = candidates.find((one) => one.type === type && !one.empty);
    if (!track)
      throw badValue(option, label ? `[${label}] names no ${type} stream` : `it needs one more ${type} input`);
    used.push(track);
  }
  return used;
}

export function typesTaken(libav: Libav, format: string, path = ''): StreamType[] {
  const extension = extname(path).toLowerCase();
  const traits = libav.traitsOf(format);
  // These extensions share their muxers with those of video.
  const audioOnly = /^\.(m4a|m4b|mka|weba)$/.test(extension) || (traits.audioOnly && extension !== '.ogv');
  // A muxer that hands its streams on to another names no codec of its own.
  const holdsVideo = traits.wrapper || traits.segments || libav.describeMuxer(format)?.codec !== 'none';
  const video = holdsVideo && !audioOnly;
  const plays = !(traits.images || traits.animation || traits.anyCodec || traits.rgba);
  return [
    ...(video ? (['video'] as const) : []),
    ...(defaultAudioEncoder(libav, format, path) ? (['audio'] as const) : []),
    // Where a video has no place for subtitles, they are chosen all the same, so that a warning tells of them.
    ...((traits.subtitleCodec ? !audioOnly : video && plays) ? (['subtitle'] as const) : []),
  ];
}

const isUsable = (one: InputTrack, type: StreamType) =>
  one.type === type && !isCover(one) && !one.empty && one.codec !== 'none' && (type !== 'subtitle' || one.text);

/** The largest video, the audio with the most channels, the first text. Within a file, a default track goes first. */
function best(type: StreamType, tracks: InputTrack[][]): InputTrack | undefined {
  const size = (one: InputTrack) => (type === 'video' ? one.width * one.height : one.channels);
  const usable = (one: InputTrack) => isUsable(one, type);
  const ofFile = (own: InputTrack[]) =>
    own.filter(usable).sort((a, b) => (b.disposition & DEFAULT) - (a.disposition & DEFAULT) || size(b) - size(a))[0] ??
    [];
  return tracks.flatMap(ofFile).sort((a, b) => size(b) - size(a))[0];
}

function mapped(maps: Option[], tracks: InputTrack[][], ends: GraphEnd[]): Chosen[] {
  let streams: Chosen[] = [];
  for (const option of maps) {
    const [, minus, text = '', optional] = /^(-?)(.*?)(:?\?)?$/s.exec(option.value.trim()) ?? [];
    const label = /^\[(.*)\]$/s.exec(text)?.[1];
    if (label !== undefined) {
      const end = ends.find((one) => one.label === label && !streams.includes(one));
      if (!end) throw badValue(option, 'filter_complex has no such output, or it is mapped already');
      streams.push(end);
      continue;
    }
    const found = named(text, tracks, option);
    if (minus) streams = streams.filter(({ from }) => !from || !found.includes(from));
    else if (found.length > 0 || optional) streams.push(...found.map(chosen));
    else throw badValue(option, `it names no stream; if that is fine, write ${option.value}?`);
  }
  return [...ends.filter(({ label }) => !label), ...streams];
}

export interface Choice {
  tracks: InputTrack[][];
  /** The graphs' outputs that no earlier output has taken. Those that this one takes are removed. */
  ends: GraphEnd[];
  formats: { format: string; path?: string }[];
  /** As a join does, it takes the first video and the first text, and all audio where the formats hold that. */
  keepsAllAudio: boolean;
  asFfmpeg: boolean;
}

export function selectStreams(options: JobOptions, libav: Libav, choice: Choice): Chosen[] {
  const { tracks, ends, formats, keepsAllAudio } = choice;
  const maps = options.all('map');
  const dropped = new Map(
    Object.entries({ video: 'vn', audio: 'an', subtitle: 'sn' }).map(([type, flag]) => [
      type,
      options.job.takeFlag(flag),
    ]),
  );
  const types = new Set(formats.flatMap(({ format, path }) => typesTaken(libav, format, path)));
  const holdsSeveral = formats.every(({ format }) => !libav.traitsOf(format).oneAudioStream);
  const usual = (type: StreamType) => {
    const all = tracks.flat().filter((one) => isUsable(one, type));
    if (!keepsAllAudio || (type === 'audio' && !holdsSeveral)) return best(type, tracks) ?? [];
    return type === 'audio' ? all : all.slice(0, 1);
  };
  // The command takes subtitles unasked only where the muxer names a codec for them.
  if (
    choice.asFfmpeg &&
    !options.namesSubtitleCodec &&
    formats.every(({ format }) => libav.describeMuxer(format)?.subtitleCodec === 'none')
  )
    types.delete('subtitle');
  const automatic = (['video', 'audio', 'subtitle'] as const)
    .filter((type) => types.has(type) && !ends.some((end) => end.type === type))
    .flatMap(usual);
  // A song's cover goes with the song, or is the picture that an image is made of.
  const hasVideo = [...ends, ...automatic].some(({ type }) => type === 'video');
  const keepsCover = !types.has('video') || formats.some(({ format }) => libav.traitsOf(format).images);
  const cover = tracks
    .flat()
    .find((one) => isCover(one) && (types.has('video') || automatic.some(({ input }) => input === one.input)));
  if (cover && keepsCover && !hasVideo) automatic.push(cover);
  const unasked = automatic.map((track) => ({ ...chosen(track), automatic: true }));
  const streams = maps.length > 0 ? mapped(maps, tracks, ends) : [...ends, ...unasked];
  ends.splice(0, Infinity, ...ends.filter((end) => !streams.includes(end)));
  return streams.filter(({ type }) => !dropped.get(type));
}
