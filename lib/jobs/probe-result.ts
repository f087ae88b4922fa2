import { DEFAULT, FORCED, isCover } from '../options/parse/streams';
import type { Pairs, StreamType } from '../options/types';
import type { Chapter, NativeHeaders, NativeSummary, NativeTrack } from '../addon/addon';

/** One track of a file. What does not apply to it, or is not stated, is undefined. */
export interface ProbedStream {
  /** As `map` counts it. */
  index: number;
  type: StreamType;
  codec: string;
  profile: string | undefined;
  level: number | undefined;
  /** Bits a second. */
  bitRate: number | undefined;
  duration: number;
  language: string | undefined;
  title: string | undefined;
  default: boolean;
  forced: boolean;
  cover: boolean;
  tags: Record<string, string>;
  width?: number;
  height?: number;
  rotation?: number;
  pixelFormat?: string;
  /** By FFmpeg's names, such as bt709. The range is tv or pc. */
  colour?: { primaries?: string; transfer?: string; matrix?: string; range?: string };
  sampleRate?: number;
  channels?: number;
  channelLayout?: string;
}

/** For audio with no video, `codec` and `pixelFormat` are empty and the picture's numbers are 0. */
export interface ProbeResult {
  format: string;
  codec: string;
  /** As stored, before any rotation. */
  width: number;
  height: number;
  /** The average, where it varies. */
  frameRate: number;
  duration: number;
  frames: number;
  /** Degrees clockwise by which a player turns the picture. */
  rotation: number;
  audio: { codec: string; sampleRate: number; channels: number; duration: number }[];
  chapters: Chapter[];
  /** Such as title and artist, with their names in lower case. */
  tags: Record<string, string>;
  /** Bits a second, of the whole file. */
  bitRate: number;
  /** FFmpeg's name, such as yuv420p. */
  pixelFormat: string;
  /** A pixel's width over its height. */
  pixelAspect: number;
  hdr: 'pq' | 'hlg' | undefined;
  subtitles: { codec: string; language: string | undefined }[];
  /** Whether it has cover art. */
  cover: boolean;
  /** Whether it ends in the middle of something. */
  cutShort: boolean;
  streams: ProbedStream[];
}

function tagsOf({ metadata, tracks, format }: NativeHeaders): Record<string, string> {
  // Ogg has tags only in its streams.
  const ofStream: Pairs = format === 'ogg' ? (tracks.find(({ type }) => type === 'audio')?.metadata ?? []) : [];
  return inLowerCase([...ofStream, ...metadata]);
}

const inLowerCase = (tags: Pairs) => Object.fromEntries(tags.map(([name, value]) => [name.toLowerCase(), value]));

const languageOf = (metadata: Pairs) => metadata.find(([name, value]) => name === 'language' && value !== 'und')?.[1];

function streamOf(track: NativeTrack, index: number): ProbedStream {
  const { type, codec, profile, level, duration, disposition, metadata } = track;
  const { width, height, rotation, pixelFormat, primaries, transfer, matrix, range } = track;
  const { sampleRate, channels, channelLayout } = track;
  const tags = inLowerCase(metadata);
  return {
    ...{ index, type, codec, profile, level, duration, tags },
    // Matroska has it only as a tag.
    bitRate: track.bitRate || Number(tags.bps ?? tags['bps-eng']) || undefined,
    language: languageOf(metadata),
    title: tags.title ?? tags.name,
    default: (disposition & DEFAULT) !== 0,
    forced: (disposition & FORCED) !== 0,
    cover: isCover(track),
    ...(type === 'video' && { width, height, rotation, pixelFormat, colour: { primaries, transfer, matrix, range } }),
    ...(type === 'audio' && { sampleRate, channels, channelLayout }),
  };
}

/** What was counted comes before what the headers state. */
export function probeResultOf(headers: NativeHeaders, counted?: NativeSummary): ProbeResult {
  const { tracks } = headers;
  const video = tracks[headers.videoTrack];
  const { codec = '', width = 0, height = 0, rotation = 0 } = counted ?? video ?? {};
  const { format, frameRate, duration, frames, chapters, cutShort } = counted ?? headers;
  const audio = counted?.audio ?? tracks.filter(({ type, empty }) => type === 'audio' && !empty);
  return {
    format,
    codec,
    width,
    height,
    frameRate,
    duration,
    frames: frames || Math.round(((video?.duration ?? 0) * frameRate) / 1000),
    rotation,
    audio: audio.map(({ codec, sampleRate, channels, duration }) => ({ codec, sampleRate, channels, duration })),
    chapters,
    tags: tagsOf(headers),
    bitRate: duration > 0 ? Math.round((headers.bytes * 8000) / duration) : 0,
    pixelFormat: video?.pixelFormat ?? '',
    pixelAspect: video?.pixelAspect ?? 0,
    hdr: video?.hdr,
    subtitles: tracks
      .filter(({ type }) => type === 'subtitle')
      .map(({ codec, metadata }) => ({ codec, language: languageOf(metadata) })),
    cover: tracks.some(isCover),
    cutShort,
    streams: tracks.map(streamOf),
  };
}
