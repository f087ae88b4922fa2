import { existsSync } from 'node:fs';
import { addon, type Cue } from '../addon/addon';
import { FramereelError } from '../errors';
import { cueText, withoutOverlaps } from '../io/captions';
import { writeWebVtt } from '../jobs/webvtt';
import { remux } from '../jobs/remux';
import type { PageRecording } from '../live/page-recording';
import { makePlan } from '../options/plan/plan';
import type { VideoResult } from '../writer/writer-options';
import type { PageActivity } from '../live/page-activity';
import type { SavedVideo } from '../report/notes';
import type { Secrets } from '../report/secrets';
import { captionsOf } from '../report/steps';
import { now } from '../time';
import type { TestVideoOptions } from './test-options';
import type { Timeline } from './timeline';
import { notesOf } from './video-notes';

/** What a video is of. */
export interface Subject {
  /** With none, it follows the test to every page. */
  page?: PageActivity;
  name?(): string | undefined;
  /** It turned out to be no page to the test. */
  isStray?(recording: PageRecording): Promise<boolean>;
}

/** A video in one attempt of a test. Its captions, and whether it is kept, are known only when that ends. */
export class TestVideo {
  /** Undefined when it could not start. */
  readonly recording: Promise<PageRecording | undefined>;
  private readonly since = now();
  private early: Promise<VideoResult | undefined> | undefined;

  constructor(
    readonly path: string,
    readonly options: TestVideoOptions,
    readonly subject: Subject,
    readonly started: Promise<PageRecording>,
  ) {
    // The attempt reports the failure when it ends.
    this.recording = started.catch(() => undefined);
  }

  shows(page: PageActivity): boolean {
    return (this.subject.page ?? page) === page;
  }

  async isWanted(): Promise<boolean> {
    const recording = await this.recording;
    return recording !== undefined && !(await this.subject.isStray?.(recording));
  }

  async endCapture(lastPaint: boolean): Promise<void> {
    await (await this.recording)?.endCapture(lastPaint);
  }

  /** Makes the file whole now, for a test that wants to read it. Undefined when the test has discarded it. */
  finishEarly(): Promise<VideoResult | undefined> {
    return (this.early ??= this.endCapture(true).then(async () => (await this.started).live.save()));
  }

  /** After `endCapture`. Undefined when the test has discarded it. */
  async save(
    timeline: Timeline,
    shows: (page: PageActivity) => boolean,
    secrets: Secrets,
  ): Promise<SavedVideo | undefined> {
    const recording = await this.started;
    const { early, since } = this;
    const { live, ended } = recording;
    const notes = notesOf(timeline, { clock: live.clock, since, shows }, secrets);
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
    const name = this.subject.name?.();
    return {
      path: this.path,
      name: name && secrets.hide(name),
      notes: { chapters, steps, events: notes.events, duration, frameRate: live.frameRate },
    };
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
