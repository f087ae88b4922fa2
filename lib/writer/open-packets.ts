import type { Writable } from 'node:stream';
import { checkObject, expected, FramereelError } from '../errors';
import { planPackets } from '../options/plan/packet-plan';
import type { Encoding, EncodingArguments, Size } from '../options/types';
import { addon, fromNative, type PacketStream, type WriterSpec } from '../addon/addon';
import { checkChannels, checkSampleRate, HeldAudio } from './audio';
import { readTarget, type Target } from '../io/destination';
import { stageRecording } from '../io/staging';
import { checkSize, MAX_FRAME_BYTES } from './frames';
import { checkSignal, throwIfAborted } from '../abort';
import { OpenOutput, type OutputMode } from './open-output';
import { PacketClock } from './packet-clock';
import { checkTimestamp } from './slot-clock';
import { isBytes, viewOf, type Bytes } from '../io/bytes';

/** All but `codec` are needed only where the packets do not say. A codec may be named as in WebCodecs too. */
export interface PacketOptions {
  video?: { codec: string; width?: number; height?: number; description?: Bytes };
  audio?: { codec: string; sampleRate?: number; channels?: number; description?: Bytes };
  /** The options of the format, such as f, movflags and metadata. */
  encoding?: Encoding | EncodingArguments;
  webvtt?: boolean;
  signal?: AbortSignal;
}

export interface PacketResult extends Size {
  /** Undefined for a stream. */
  path: string | undefined;
  duration: number;
  frames: number;
  /** Video packets that were left out, since they came or showed before the first keyframe. */
  droppedFrames: number;
  /** The same, with the audio packets before it. */
  skippedPackets: number;
}

export interface PacketTiming {
  /** When it shows, in milliseconds. */
  timestamp: number;
  duration?: number;
}

const VIDEO_CODECS = {
  h264: /^(h\.?264|avc[13]?)(\.|$)/i,
  hevc: /^(hevc|h\.?265|hvc1|hev1)(\.|$)/i,
  vp8: /^vp0?8(\.|$)/i,
  vp9: /^vp0?9(\.|$)/i,
  av1: /^av0?1(\.|$)/i,
};
const AUDIO_CODECS = { aac: /^(aac|mp4a\.40\..*)$/i, opus: /^opus$/i };
/** Encoder delay puts a packet this long before the first sample that is meant to be heard. */
const MAX_ENCODER_DELAY = 50;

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

function readStreams({ video, audio }: PacketOptions): Pick<WriterSpec, 'videoPackets' | 'audioPackets'> {
  if (!video && !audio)
    throw new FramereelError('INVALID_ARGUMENT', 'A PacketWriter needs the option video, audio or both');
  const sized = video?.width !== undefined || video?.height !== undefined;
  return {
    videoPackets: video && {
      ...readStream(video, 'video', VIDEO_CODECS),
      size: sized ? checkSize(video as Size, 'the video', 'INVALID_ARGUMENT') : undefined,
    },
    audioPackets: audio && {
      ...readStream(audio, 'audio', AUDIO_CODECS),
      sampleRate: audio.sampleRate === undefined ? undefined : checkSampleRate(audio.sampleRate),
      channels: audio.channels === undefined ? undefined : checkChannels(audio.channels),
    },
  };
}

/** One file made of packets that are encoded already, from its options to its result. */
export class OpenPackets extends OpenOutput {
  protected readonly clock: PacketClock;
  private readonly heldAudio = new HeldAudio<{ timestamp: number | undefined }>();
  /** Parameter sets that came as a packet of their own. */
  private parameterSets = Buffer.alloc(0);
  private droppedFrames = 0;
  private droppedAudio = 0;

  private constructor(spec: WriterSpec, target: string | Writable, options: PacketOptions, mode: OutputMode) {
    super(spec, target, options, mode);
    this.clock = new PacketClock(/h264|hevc/.test(spec.videoPackets?.codec ?? ''));
  }

  static async open(given: Target, options: PacketOptions, mode: OutputMode): Promise<OpenPackets> {
    const streams = readStreams(checkObject(options, 'options'));
    checkSignal(options.signal);
    throwIfAborted(options.signal);
    const target = readTarget(given);
    const path = typeof target === 'string' ? target : undefined;
    const plan = planPackets(options.encoding ?? {}, addon(), path);
    const how = { live: false, rehearse: false, streamed: !path };
    const packets = new OpenPackets(
      { ...plan, ...(await stageRecording(plan, path)), ...streams, ...how },
      target,
      options,
      mode,
    );
    await packets.thread.opened();
    for (const notice of plan.notices) packets.notify(notice);
    return packets;
  }

  writeVideo(given: unknown, { timestamp, duration, key }: PacketTiming & { key?: boolean }): void {
    const { bytes, facts } = this.read('video', given, { timestamp, duration });
    if (!facts.picture)
      return void (this.parameterSets = Buffer.concat([
        this.parameterSets.subarray(0, this.parameterSets.length > 1 << 20 ? 0 : Infinity),
        bytes,
      ]));
    checkTimestamp(timestamp ?? NaN);
    // Only H.264 has frames that start a picture afresh without saying so in their type.
    const isKey = facts.key || (key === true && this.spec.videoPackets?.codec === 'h264');
    if (isKey) this.clock.startAt(timestamp);
    if (!this.clock.hasOrigin || this.clock.timeOf(timestamp) < 0) return void this.droppedFrames++;
    const time = this.clock.addFrame(timestamp, duration);
    const whole = this.parameterSets.length > 0 ? Buffer.concat([this.parameterSets, bytes]) : bytes;
    this.parameterSets = Buffer.alloc(0);
    this.send((writer) => writer.send('video', whole, time, isKey));
    this.storeNotes();
    for (const held of this.heldAudio.take()) this.sendAudio(held.bytes, held.timestamp);
  }

  writeAudio(given: unknown, { timestamp, duration }: Partial<PacketTiming>): void {
    const { bytes } = this.read('audio', given, { timestamp, duration });
    if (!this.spec.videoPackets) this.clock.startAt(timestamp ?? 0);
    if (this.clock.hasOrigin) this.sendAudio(bytes, timestamp);
    else this.heldAudio.hold(bytes, { timestamp });
  }

  checkEnd(endTimestamp?: number): void {
    checkTimestamp(endTimestamp, 'endTimestamp');
    this.clock.end(endTimestamp);
  }

  async close(endTimestamp?: number): Promise<PacketResult> {
    const end = this.clock.end(endTimestamp);
    const { path, width, height, duration, frames } = await this.finish(Math.round(end * 1000), end || Infinity);
    const { droppedFrames } = this;
    return { path, width, height, duration, frames, droppedFrames, skippedPackets: droppedFrames + this.droppedAudio };
  }

  private sendAudio(bytes: Uint8Array, timestamp: number | undefined): void {
    if (timestamp !== undefined && this.clock.timeOf(timestamp) < -MAX_ENCODER_DELAY) return void this.droppedAudio++;
    const time = timestamp === undefined ? undefined : this.clock.addAudio(timestamp);
    this.send((writer) => writer.send('audio', bytes, time));
  }

  private read(kind: 'video' | 'audio', given: unknown, { timestamp, duration }: Partial<PacketTiming>) {
    this.checkRunning();
    const stream = kind === 'video' ? this.spec.videoPackets : this.spec.audioPackets;
    if (!stream) throw new FramereelError('INVALID_ARGUMENT', `The writer was opened without the option ${kind}`);
    if (!isBytes(given)) throw expected("a packet's bytes", given, 'INVALID_PACKET');
    if (given.byteLength > MAX_FRAME_BYTES)
      throw new FramereelError('LIMIT_EXCEEDED', 'A packet is past the limit of 256 MiB');
    checkTimestamp(timestamp);
    // WebCodecs gives null for a duration that it does not know.
    const length = duration ?? 0;
    if (!(Number.isFinite(length) && length >= 0 && length <= 3_600_000))
      throw expected("milliseconds up to an hour for a packet's duration", duration, 'INVALID_TIMESTAMP');
    const bytes = given.byteLength === 0 ? new Uint8Array() : viewOf(given);
    try {
      return { bytes, facts: addon().packetFacts(stream, bytes) };
    } catch (error) {
      throw fromNative(error);
    }
  }
}
