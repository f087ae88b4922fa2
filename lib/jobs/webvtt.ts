import { FramereelError, messageOf, quote } from '../errors';
import type { Cue } from '../addon/addon';
import { webVttOf } from '../io/captions';
import { prepareTarget, withExtension } from '../io/paths';
import { stagedFile } from '../io/staging';
import { runJob } from './jobs';
import { queues } from './turns';

/** Writes run.vtt beside run.mp4. */
export async function writeWebVtt(videoPath: string, cues: readonly Cue[]): Promise<void> {
  const path = withExtension(videoPath, '.vtt');
  try {
    const { output, target } = stagedFile({ format: 'webvtt', options: [] }, await prepareTarget(path));
    await runJob('store', { output, target, text: webVttOf(cues) }, { queue: queues.quick });
  } catch (cause) {
    const message = `The video is saved, but ${quote(path)} cannot be written: ${messageOf(cause)}`;
    throw new FramereelError('OUTPUT_FAILED', message, { cause });
  }
}
