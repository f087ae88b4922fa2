// What a PacketWriter is told of its streams, in our words or as WebCodecs' decoder configs.
import type { PacketStream } from '../addon/addon';
import { checkObject, expected } from '../errors';
import { isBytes, viewOf, type Bytes } from '../io/bytes';
import type { Size } from '../options/types';
import { checkChannels, checkSampleRate } from './audio';
import { checkSize } from './frames';

/** WebCodecs gives null for what it does not know. */
export interface ColorSpace {
  primaries?: string | null;
  transfer?: string | null;
  matrix?: string | null;
  fullRange?: boolean | null;
}

export interface PacketVideo {
  codec: string;
  width?: number;
  height?: number;
  description?: Bytes;
  codedWidth?: number;
  codedHeight?: number;
  displayAspectWidth?: number;
  displayAspectHeight?: number;
  colorSpace?: ColorSpace;
  /** Degrees clockwise. */
  rotation?: number;
}

export interface PacketAudio {
  codec: string;
  sampleRate?: number;
  channels?: number;
  numberOfChannels?: number;
  description?: Bytes;
}

const VIDEO_CODECS = {
  h264: /^(h\.?264|avc[13]?)(\.|$)/i,
  hevc: /^(hevc|h\.?265|hvc1|hev1)(\.|$)/i,
  vp8: /^vp0?8(\.|$)/i,
  vp9: /^vp0?9(\.|$)/i,
  av1: /^av0?1(\.|$)/i,
};
const AUDIO_CODECS = {
  aac: /^(aac|mp4a\.40\..*)$/i,
  opus: /^opus$/i,
  ulaw: /^((pcm_)?m?ulaw|pcmu)$/i,
  alaw: /^((pcm_)?alaw|pcma)$/i,
};
const G711 = new Map(Object.entries({ ulaw: 'pcm_mulaw', alaw: 'pcm_alaw' }));

/** WebCodecs' names, with their numbers in ITU-T H.273. */
const COLOURS = {
  primaries: { bt709: 1, bt470bg: 5, smpte170m: 6, bt2020: 9, smpte432: 12 },
  transfer: { bt709: 1, smpte170m: 6, linear: 8, 'iec61966-2-1': 13, pq: 16, hlg: 18 },
  matrix: { rgb: 0, bt709: 1, bt470bg: 5, smpte170m: 6, 'bt2020-ncl': 9 },
};

function readStream(
  given: { codec: string; description?: Bytes },
  kind: string,
  codecs: Record<string, RegExp>,
): PacketStream {
  const { codec: name, description } = checkObject(given, kind);
  const codec = Object.keys(codecs).find((known) => typeof name === 'string' && codecs[known]?.test(name));
  if (!codec) throw expected(`one of ${Object.keys(codecs).join(', ')} for the ${kind}'s codec`, name);
  if (description !== undefined && !isBytes(description))
    throw expected(`bytes for the ${kind}'s description`, description);
  return { codec, description: description && new Uint8Array(viewOf(description)) };
}

function readColours(given: ColorSpace): Partial<PacketStream> {
  const { fullRange } = checkObject(given, "the video's colorSpace");
  const numberOf = (key: keyof typeof COLOURS) => {
    const name = given[key];
    const known = new Map<unknown, number>(Object.entries(COLOURS[key]));
    if (name === undefined || name === null || known.has(name)) return known.get(name);
    throw expected(`one of ${[...known.keys()].join(', ')} for the ${key} of the video's colorSpace`, name);
  };
  return {
    primaries: numberOf('primaries'),
    transfer: numberOf('transfer'),
    matrix: numberOf('matrix'),
    fullRange: fullRange ?? undefined,
  };
}

function readSize(width: number | undefined, height: number | undefined, what: string): Size | undefined {
  return width === undefined && height === undefined
    ? undefined
    : checkSize({ width, height } as Size, what, 'INVALID_ARGUMENT');
}

export function readPacketVideo(video: PacketVideo): PacketStream {
  const stream = readStream(video, 'video', VIDEO_CODECS);
  const { width = video.codedWidth, height = video.codedHeight, colorSpace, rotation = 0 } = video;
  const display = readSize(video.displayAspectWidth, video.displayAspectHeight, "the video's display aspect");
  if (!Number.isFinite(rotation)) throw expected("degrees for the video's rotation", rotation);
  return {
    ...stream,
    ...readColours(colorSpace ?? {}),
    size: readSize(width, height, 'the video'),
    displayAspect: display && { num: display.width, den: display.height },
    rotation: (Math.round(rotation / 90) % 4) * 90,
  };
}

export function readPacketAudio(audio: PacketAudio): PacketStream {
  const { codec, description } = readStream(audio, 'audio', AUDIO_CODECS);
  // G.711's packets say nothing of themselves, and it is nearly always a telephone's.
  const usual = G711.has(codec) ? { sampleRate: 8000, channels: 1 } : undefined;
  const { sampleRate = usual?.sampleRate, channels = audio.numberOfChannels ?? usual?.channels } = audio;
  return {
    codec: G711.get(codec) ?? codec,
    description,
    sampleRate: sampleRate === undefined ? undefined : checkSampleRate(sampleRate),
    channels: channels === undefined ? undefined : checkChannels(channels),
  };
}
