import { BaseWriter } from './base-writer';
import type { Target } from '../io/destination';
import { closingOnFailure } from '../io/inputs';
import type { Frame } from './frames';
import { OpenVideo } from './open-video';
import { WRITER_KEYS, type VideoResult, type WriterOptions } from './writer-options';

/** Encodes frames into a video file or a stream, on a thread of its own. */
export class VideoWriter extends BaseWriter<VideoResult> {
  #video!: OpenVideo;

  private constructor() {
    super();
  }

  static async open(target: Target, options: WriterOptions = {}): Promise<VideoWriter> {
    const writer = new VideoWriter();
    writer.#video = await writer.start((onWarning) =>
      closingOnFailure(options?.audio, () => OpenVideo.open(target, options, { onWarning })),
    );
    writer.noteUnknownKeys(options, WRITER_KEYS, 'the options');
    return writer;
  }

  /** Resolves when the queue has taken the frame, and its buffer may be reused. With no timestamp: the next slot. */
  write(frame: Frame, options: { timestamp?: number } = {}): Promise<void> {
    const timestamp = options?.timestamp;
    this.noteUnknownKeys(options, ['timestamp'], "write's options");
    return this.enqueue('write', options, () => this.#video.write(frame, timestamp));
  }

  /** Takes interleaved samples. `timestamp` is the first one's, on the frames' clock. With none, they follow on. */
  writeAudio(samples: Float32Array | Int16Array, options: { timestamp?: number } = {}): Promise<void> {
    const timestamp = options?.timestamp;
    this.noteUnknownKeys(options, ['timestamp'], "writeAudio's options");
    return this.enqueue('writeAudio', options, () => this.#video.writeAudio(samples, timestamp));
  }
}
