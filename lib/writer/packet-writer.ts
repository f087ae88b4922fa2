import { BaseWriter } from './base-writer';
import type { Target } from '../io/destination';
import type { Bytes } from '../io/bytes';
import { keysOf } from '../io/unknown-keys';
import { OpenPackets, type PacketOptions, type PacketResult, type PacketTiming } from './open-packets';

const KEYS = keysOf<PacketOptions>({ video: true, audio: true, encoding: true, webvtt: true, signal: true });

/** Wraps packets that are encoded already into a file or a stream. Nothing is decoded. */
export class PacketWriter extends BaseWriter<PacketResult> {
  #packets!: OpenPackets;

  private constructor() {
    super();
  }

  static async open(target: Target, options: PacketOptions): Promise<PacketWriter> {
    const writer = new PacketWriter();
    writer.#packets = await writer.start((onWarning) => OpenPackets.open(target, options, { onWarning }));
    writer.noteUnknownKeys(options, KEYS, 'the options');
    return writer;
  }

  /** Takes one frame, or its next slices, in decoding order. It resolves when the queue has it, and its buffer may be reused. */
  writeVideo(bytes: Bytes, options: PacketTiming & { key?: boolean }): Promise<void> {
    const timing = { ...options };
    return this.enqueue('writeVideo', options, () => this.#packets.writeVideo(bytes, timing));
  }

  /** Takes one packet, or several whole ADTS frames. With no timestamp, it follows on. */
  writeAudio(bytes: Bytes, options: Partial<PacketTiming> = {}): Promise<void> {
    const timing = { ...options };
    return this.enqueue('writeAudio', options, () => this.#packets.writeAudio(bytes, timing));
  }
}
