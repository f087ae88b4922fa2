import { existsSync } from 'node:fs';
import { addon, type Cue } from '../addon/addon';
import { FramereelError } from '../errors';
import { cueText, withoutOverlaps } from '../io/captions';
import { writeWebVtt } from '../jobs/webvtt';
import { remux } from '../jobs/remux';
import type { PageRecording } from '../live/page-recording';
import { makePlan } from '../options/plan/plan';
import type { VideoResult } from '../writer/writer-options';
import type { Secrets } from './secrets';
import { captionsOf } from './steps';
import type { TestVideoOptions } from './test-options';
import type { Timeline, VideoNotes } from './timeline';

export interface SavedVideo {
  path: string;
  notes: VideoNotes;
}

/** A page's video in one attempt of a test. Its captions, and whether it is kept, are known only when that ends. */
export class TestVideo {
  private early: Promise<VideoResult | undefined> | undefined;

  constructor(
    readonly recording: PageRecording,
    readonly path: string,
    private readonly options: TestVideoOptions,
    /** The moment from which the page belongs to the attempt. */
    private readonly since: number,
  ) {}

  /** Makes the file whole now, for a test that wants to read it. Undefined when the test has discarded it. */
  finishEarly(): Promise<VideoResult | undefined> {
    return (this.early ??= this.recording.endCapture(true).then(() => this.recording.live.save()));
  }

  /** Undefined when the test has discarded it. */
  async save(timeline: Timeline, secrets: Secrets): Promise<SavedVideo | undefined> {
    const { recording, early } = this;
    const { live, ended } = recording;
    await recording.endCapture(true);
    const notes = timeline.notesFor(live.clock, this.since, secrets);
    const captions = this.options.captions === false ? [] : captionsOf(notes.steps, notes.duration);
    if (!ended && !early) {
      for (const { text, start } of notes.chapters) live.addChapter(text, start);
      for (const { text, start, end } of captions) live.addCaption(text, start, end - start);
    }
    const result = await recording.stop().catch((error: unknown) => {
      if (!(error instanceof FramereelError && error.code === 'WRITER_CLOSED')) throw error;
    });
    if (!result || (ended && !existsSync(this.path))) return undefined;
    if (!ended && early) await this.addToFile(notes.chapters, captions, result.duration);
    const chapters = [...notes.chapters, ...recording.chapters].sort((a, b) => a.start - b.start);
    // The last frame holds the last paint, whenever that came, and so what a test did after its failure.
    const { duration, frames } = result;
    const placed = (moment?: number) =>
      moment === undefined ? duration : Math.min(moment, duration - duration / frames);
    const steps = notes.steps.map((step) => (step.failed ? { ...step, moment: placed(step.moment) } : step));
    return { path: this.path, notes: { chapters, steps, duration } };
  }

  private async addToFile(chapters: Cue[], overlapping: Cue[], duration: number): Promise<void> {
    if (chapters.length + overlapping.length === 0) return;
    const { path, options } = this;
    const tidy = (cue: Cue) => ({ ...cue, text: cueText(cue.text, 'a step') });
    const captions = withoutOverlaps(overlapping.map(tidy), duration);
    const { output } = makePlan(options.encoding ?? {}, addon(), { path, live: true, threads: 1 });
    await remux(path, { source: { path }, chapters: chapters.map(tidy), captions }, output);
    if (options.webvtt) await writeWebVtt(path, captions);
  }
}
