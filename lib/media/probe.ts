import type { Chapter, NativeSummary } from './addon';
import { runJob } from './jobs';
import { localPath } from './paths';

export interface ProbeResult {
  format: string;
  codec: string;
  width: number;
  height: number;
  frameRate: number;
  duration: number;
  frames: number;
  chapters: Chapter[];
}

export const summarize = (path: string): Promise<NativeSummary> =>
  runJob((native, receiver) => native.probe(path, receiver));

/** Describes a video file. Its length and frames are counted, not taken from its header. */
export async function probe(path: string | URL): Promise<ProbeResult> {
  const { format, codec, width, height, frameRate, duration, frames, chapters } = await summarize(
    localPath(path, 'the video'),
  );
  return { format, codec, width, height, frameRate, duration, frames, chapters };
}
