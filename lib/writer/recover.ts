import { coded, FramereelError, quote } from '../errors';
import { debug } from '../debug';
import { withMuxerDefaults } from '../options/format/formats';
import { addon, fromNative, type NativeSummary, type StoredNote } from '../addon/addon';
import { withoutOverlaps } from '../io/captions';
import { localPath, prepareTarget, removeFile, samePath, withExtension } from '../io/paths';
import { runJob } from '../jobs/jobs';
import { queues } from '../jobs/turns';
import { OpenVideo } from './open-video';
import { remux } from '../jobs/remux';
import { checkedFile } from '../io/sources';
import { readSpoolNote, type SpoolNote } from './spool';
import type { VideoResult } from './writer-options';

const PARTIAL = /(\.spool)?\.partial(?=(\.[^./\\]*)?$)/;
/** A chapter may have been noted for pictures that the kill took. Any later one is of a time that never came. */
const LATE_CHAPTER = 2000;
/** For a file whose edit list hides its first frames. */
const CUT_ENCODER = { name: 'libx264', options: Object.entries({ preset: 'veryfast', crf: '17' }) };

async function encodeSpool(
  spool: string,
  path: string,
  { rate, size, fit }: SpoolNote,
  notes: StoredNote[],
): Promise<VideoResult> {
  // Damaged frames are counted in the result.
  const mode = { replayPath: spool, onWarning: (warning: FramereelError) => debug(warning.message) };
  const video = await OpenVideo.open(path, { encoding: { r: rate }, size, fit }, mode);
  for (const { chapter, text, start, end } of notes) {
    if (chapter) video.addChapter(text, start);
    else video.addCaption(text, start, Math.max(0, end - start));
  }
  return video.close();
}

/**
 * Finishes what a killed or failed recording left: run.partial.mp4 becomes run.mp4, and is removed.
 * With `output`, the video goes there instead. A file with any other name is finished in place.
 */
export async function recover(partial: string | URL, output?: string | URL): Promise<VideoResult> {
  const source = localPath(partial, 'the partial file');
  const asked = output === undefined ? undefined : localPath(output, 'the output');
  await checkedFile(source);
  const unlock = lock(source);
  try {
    return await finish(source, asked);
  } finally {
    unlock();
  }
}

/** A file that is still being recorded must not be finished and removed under its writer. */
function lock(source: string): () => void {
  try {
    return addon().lockFile(source);
  } catch (error) {
    throw fromNative(error);
  }
}

async function finish(source: string, asked: string | undefined): Promise<VideoResult> {
  const { counted } = await runJob('probe', { source: { path: source }, count: true }, { queue: queues.counting });
  const { metadata, format, notes, duration: length } = counted as NativeSummary;
  const finished = source.replace(PARTIAL, '');
  let note: SpoolNote | undefined;
  try {
    note = readSpoolNote(metadata);
  } catch (error) {
    throw coded(error, 'INPUT_UNREADABLE', `Cannot read the spool ${quote(source)}`);
  }

  const path = asked ?? (note ? withExtension(finished, note.extension || '.mp4') : finished);
  let result: VideoResult;
  if (note) {
    result = await encodeSpool(source, path, note, notes);
  } else {
    // The name may say nothing of the format, when the option f chose it.
    const same = asked ? undefined : { format, options: withMuxerDefaults(addon(), format, [], false) };
    const chapters = notes.filter(({ chapter, start }) => chapter && start <= length + LATE_CHAPTER);
    const captions = withoutOverlaps(
      notes.filter(({ chapter }) => !chapter),
      length,
    );
    const { width, height, duration, frames } = await remux(
      await prepareTarget(path),
      { source: { path: source, salvage: true }, chapters, captions, cutEncoder: CUT_ENCODER },
      same,
    );
    result = { path, width, height, duration, frames, badFrames: 0, droppedFrames: 0 };
  }
  if (finished !== source && !samePath(path, source)) {
    await removeFile(source).catch((error: unknown) => {
      throw coded(error, 'OUTPUT_FAILED', `The video is in ${quote(path)}, but ${quote(source)} cannot be removed`);
    });
  }
  return result;
}
