import type { Writable } from 'node:stream';
import { checkObject, expected, FramereelError } from '../errors';
import { planPackets } from '../options/plan/packet-plan';
import type { Encoding, EncodingArguments, Plan, Size } from '../options/types';
import { addon, fromNative, type PacketStream, type WriterSpec } from '../addon/addon';
import { HeldAudio } from './audio';
import { readTarget, type Target } from '../io/destination';
import { stageRecording } from '../io/staging';
import { MAX_FRAME_BYTES } from './frames';
import { checkSignal, throwIfAborted } from '../abort';
import { OpenOutput, type OutputMode } from './open-output';
import { decodeG711, isG711 } from './g711';
import { readPacketAudio, readPacketVideo, type PacketAudio, type PacketVideo } from './packet-streams';
import { defaultAudioEncoder } from '../options/audio/encoder';
import { PacketClock } from './packet-clock';
import { checkTimestamp } from './slot-clock';
import { isBytes, viewOf } from '../io/bytes';

/** All but `codec` are needed only where the packets do not say. WebCodecs' decoder configs are taken as they are. */
export interface PacketOptions {
  video?: PacketVideo;
  audio?: PacketAudio;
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

/** Encoder delay puts a packet this long before the first sample that is meant to be heard. */
const MAX_ENCODER_DELAY = 50;

/** MP4 and WebM have no place for G.711, which is what cameras send, so there it is encoded. */
function withAudio(plan: Plan, path: string | undefined, audio: PacketStream | undefined): Partial<WriterSpec> {
  const { format } = plan.output;
  const encodes = audio && isG711(audio.codec) && !addon().holds({ ...plan.output, path }, audio.codec);
  const name = encodes && defaultAudioEncoder(addon(), format, path);
  if (!name) return { audioPackets: audio };
  const { sampleRate, channels } = audio;
  return { audio: { encoder: { name, options: [] }, shortest: false, metadata: [], sampleRate, channels } };
}

/** One file made of packets that are encoded already, from its options to its result. */
export class OpenPackets extends OpenOutput {
  protected readonly clock: PacketClock;
  private readonly heldAudio = new HeldAudio<{ timestamp: number | undefined }>();
  /** Parameter sets that came as a packet of their own. */
  private parameterSets = Buffer.alloc(0);
  private droppedFrames = 0;
  private droppedAudio = 0;
  /** The frame that further slices would belong to. */
  private lastFrame: { timestamp: number; dropped: boolean } | undefined;

  private constructor(
    spec: WriterSpec,
    target: string | Writable,
    options: PacketOptions,
    mode: OutputMode,
    private readonly audio: PacketStream | undefined,
  ) {
    super(spec, target, options, mode);
    this.clock = new PacketClock(/h264|hevc/.test(spec.videoPackets?.codec ?? ''), (message) => this.notify(message));
  }

  static async open(given: Target, options: PacketOptions, mode: OutputMode): Promise<OpenPackets> {
    if (!checkObject(options, 'options').video && !options.audio)
      throw new FramereelError('INVALID_ARGUMENT', 'A PacketWriter needs the option video, audio or both');
    const videoPackets = options.video && readPacketVideo(options.video);
    const audio = options.audio && readPacketAudio(options.audio);
    checkSignal(options.signal);
    throwIfAborted(options.signal);
    const target = readTarget(given);
    const path = typeof target === 'string' ? target : undefined;
    const plan = planPackets(options.encoding ?? {}, addon(), path);
    const streams = { videoPackets, ...withAudio(plan, path, audio) };
    const how = { packets: true, live: false, rehearse: false, streamed: !path };
    const packets = new OpenPackets(
      { ...plan, ...(await stageRecording(plan, path)), ...streams, ...how },
      target,
      options,
      mode,
      audio,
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
    if (facts.continues) return this.continueFrame(bytes, timestamp);
    // Only H.264 has frames that start a picture afresh without saying so in their type.
    const isKey = facts.key || (key === true && this.spec.videoPackets?.codec === 'h264');
    if (isKey) this.clock.startAt(timestamp);
    const dropped = !this.clock.hasOrigin || this.clock.timeOf(timestamp) < 0;
    const time = dropped ? undefined : this.clock.addFrame(timestamp, duration);
    this.lastFrame = { timestamp, dropped };
    if (dropped) return void this.droppedFrames++;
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
    this.clock.checkUnit(1);
    const { path, width, height, duration, frames } = await this.finish(Math.round(end * 1000), end || Infinity);
    const { droppedFrames } = this;
    return { path, width, height, duration, frames, droppedFrames, skippedPackets: droppedFrames + this.droppedAudio };
  }

  private continueFrame(slices: Uint8Array, timestamp: number): void {
    // A recording may begin in the middle of a frame.
    if (!this.clock.hasOrigin || this.lastFrame?.dropped) return;
    if (timestamp !== this.lastFrame?.timestamp) {
      throw new FramereelError(
        'INVALID_PACKET',
        `The slice at ${timestamp} is not a frame's first, and no frame with that timestamp came just before it`,
      );
    }
    const whole = Buffer.concat([this.parameterSets, slices]);
    this.parameterSets = Buffer.alloc(0);
    this.send((writer) => writer.send('video', whole));
  }

  private sendAudio(bytes: Uint8Array, timestamp: number | undefined): void {
    if (timestamp !== undefined && this.clock.timeOf(timestamp) < -MAX_ENCODER_DELAY) return void this.droppedAudio++;
    const time = timestamp === undefined ? undefined : this.clock.addAudio(timestamp);
    if (this.spec.audioPackets || !this.audio) return this.send((writer) => writer.send('audio', bytes, time));
    const samples = viewOf(decodeG711(this.audio.codec, bytes));
    this.send((writer) => writer.send('int16', samples, time));
  }

  private read(kind: 'video' | 'audio', given: unknown, { timestamp, duration }: Partial<PacketTiming>) {
    this.checkRunning();
    const stream = kind === 'video' ? this.spec.videoPackets : this.audio;
    if (!stream) throw new FramereelError('INVALID_ARGUMENT', `The writer was opened without the option ${kind}`);
    if (!isBytes(given)) throw expected("a packet's bytes", given, 'INVALID_PACKET');
    if (given.byteLength > MAX_FRAME_BYTES)
      throw new FramereelError('LIMIT_EXCEEDED', 'A packet is past the limit of 256 MiB');
    checkTimestamp(timestamp);
    // WebCodecs gives null for a duration that it does not know.
    const length = duration ?? 0;
    if (!(Number.isFinite(length) && length >= 0 && length <= 3_600_000))
      throw expected("milliseconds up to an hour for a packet's duration", duration, 'INVALID_TIMESTAMP');
    if (isG711(stream.codec) && given.byteLength % (stream.channels ?? 1) !== 0)
      throw new FramereelError(
        'INVALID_PACKET',
        `${given.byteLength} samples do not divide into ${stream.channels} channels`,
      );
    const bytes = given.byteLength === 0 ? new Uint8Array() : viewOf(given);
    try {
      return { bytes, facts: addon().packetFacts(stream, bytes) };
    } catch (error) {
      throw fromNative(error);
    }
  }
}
