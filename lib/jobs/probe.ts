import type { Chapter, Inspected, NativeSource, NativeSummary } from '../addon/addon';
import { runJob } from './jobs';
import { queues } from './turns';
import { readInput, Sources, type Source } from '../io/sources';

/** For audio with no video, `codec` is empty and the picture's numbers are 0. */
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
}

/** Reads all of the packets. */
export const summarize = (source: NativeSource, signal?: AbortSignal): Promise<NativeSummary> =>
  runJob((native, receiver) => native.probe(source, receiver), { signal }, undefined, queues.counting);

/** Reads the header, and with `decode` a few frames. */
export const inspect = (source: NativeSource, decode: boolean, signal?: AbortSignal): Promise<Inspected> =>
  runJob((native, receiver) => native.inspect(source, decode, receiver), { signal }, undefined, queues.quick);

/** Describes a video or audio file. Its length and frames are counted, not taken from its header. */
export async function probe(source: Source): Promise<ProbeResult> {
  const sources = new Sources(undefined);
  try {
    const [opened = {}] = await sources.open([readInput({ source }, 'the video')]);
    const { format, codec, width, height, frameRate, duration, frames, rotation, chapters, audio } =
      await summarize(opened);
    const streams = audio.map((one) => ({
      codec: one.codec,
      sampleRate: one.sampleRate,
      channels: one.channels,
      duration: one.duration,
    }));
    return { format, codec, width, height, frameRate, duration, frames, rotation, audio: streams, chapters };
  } finally {
    sources.release();
  }
}
