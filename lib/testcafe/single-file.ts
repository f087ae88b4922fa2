import { copyFile } from 'node:fs/promises';
import type { Cue } from '../addon/addon';
import { cueText, withoutOverlaps } from '../io/captions';
import { concat } from '../jobs/concat';
import { writeWebVtt } from '../jobs/webvtt';
import { GrowingVideo } from '../jobs/growing-video';
import { removeFile, sibling } from '../io/paths';
import type { OutputPlan, Size } from '../options/types';
import { Sequence } from '../live/deadline';

/** Asked for when the file is finished: by then a hook may have failed the test, and more text is known to be secret. */
export type Notes = () => { chapters: Cue[]; captions: Cue[] };

/** All of one browser's tests in one video, with a chapter for each. */
export class SingleFile {
  private readonly video: GrowingVideo;
  private readonly sequence = new Sequence();
  private readonly parts: { start: number; end: number; notes: Notes }[] = [];
  /** The video grows without sound, so clips that have some stay until it is finished. */
  private readonly withSound: string[] = [];
  private size: Size | undefined;
  private clips = 0;
  private busy = false;

  constructor(
    readonly path: string,
    output: OutputPlan,
    private readonly webvtt: boolean,
    private readonly hasSound = false,
  ) {
    this.video = new GrowingVideo(path, output);
  }

  /** Every clip is fitted to the first one, so that they can be joined by copying. */
  sizeFor(first: Size): Size {
    return (this.size ??= { width: Math.max(2, first.width & ~1), height: Math.max(2, first.height & ~1) });
  }

  /** Call when no clip is being recorded. A discarded one must not decide the size. */
  forgetUnusedSize(): void {
    if (this.clips === 0) this.size = undefined;
  }

  /** Moves the clip into the video, and returns where it lies. On failure the clip stays where it is. */
  add(clip: string, notes: Notes): Promise<{ start: number; end: number }> {
    this.clips++;
    return this.inTurn(async () => {
      if (this.hasSound && this.parts.length > 0 && this.withSound.length === 0) await this.keepFinishedPart();
      const span = await this.video.append(clip);
      this.parts.push({ ...span, notes });
      if (this.hasSound) this.withSound.push(clip);
      else await removeFile(clip);
      return span;
    });
  }

  finish(): Promise<void> {
    return this.inTurn(async () => {
      const [chapters, captions] = this.cues();
      if (this.withSound.length > 0)
        await concat(this.withSound, this.path, { encoding: { map_chapters: -1, sn: true } });
      await this.video.finish(chapters, captions);
      await Promise.all(this.withSound.splice(0).map(removeFile));
      if (this.webvtt && chapters.length > 0) await writeWebVtt(this.path, captions);
    });
  }

  /** While the process exits. In the middle of other work it does nothing, and the file plays as it is. */
  async finishNow(): Promise<void> {
    if (!this.busy) await this.video.finish(...this.cues());
  }

  private async keepFinishedPart(): Promise<void> {
    const copy = sibling(this.path, 'earlier-tests');
    await copyFile(this.path, copy);
    this.withSound.push(copy);
  }

  private cues(): [chapters: Cue[], captions: Cue[]] {
    const clean = (cue: Cue) => ({ ...cue, text: cueText(cue.text, 'a title') });
    const all = this.parts.map(({ start, end, notes }) => {
      const { chapters, captions } = notes();
      const shifted = (cue: Cue) => ({
        text: cue.text,
        start: Math.round(start + cue.start),
        end: Math.round(start + cue.end),
      });
      return {
        chapters: chapters.map(clean).map(shifted),
        captions: withoutOverlaps(captions.map(clean), end - start).map(shifted),
      };
    });
    return [all.flatMap(({ chapters }) => chapters), all.flatMap(({ captions }) => captions)];
  }

  private inTurn<T>(task: () => Promise<T>): Promise<T> {
    return this.sequence.run(() => {
      this.busy = true;
      return task().finally(() => (this.busy = false));
    });
  }
}
