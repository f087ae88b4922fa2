// One video's part of a timeline, in that video's time.
import type { Cue } from '../addon/addon';
import type { VideoClock } from '../live/clock';
import type { PageActivity } from '../live/page-activity';
import type { Step, VideoNotes } from '../report/notes';
import type { Secrets } from '../report/secrets';
import { failureOf, MIN_SHOWN, wordsOf, type Wording } from '../report/steps';
import { now } from '../time';
import type { Action, Span, TimedFailure, Timeline } from './timeline';

const ONE_FRAME = 1000 / 30;
/** The picture that is taken at a failure has come by then. */
const FAILURE_PICTURE_DELAY = 100;
const FAILED = 'Failed:';

export interface Viewpoint {
  clock: VideoClock;
  /** The moment from which the video belongs to the attempt. */
  since: number;
  shows(page: PageActivity): boolean;
}

class NoteTaker {
  private readonly start: number;
  private readonly end: number;
  private readonly actions: Action[];

  constructor(
    private readonly timeline: Timeline,
    private readonly video: Viewpoint,
    private readonly secrets: Secrets,
  ) {
    this.start = video.clock.at(video.since);
    this.end = video.clock.at(Math.min(timeline.end, now()));
    let lastPage: PageActivity | undefined;
    this.actions = timeline.actions.filter((action) => {
      lastPage = action.page ?? lastPage;
      return this.isOwn(lastPage) && this.isShown(action);
    });
  }

  notes(): VideoNotes {
    const { failures, events } = this.timeline;
    const inOrder = [
      ...this.actions.map((action, index) => ({ at: action.start, step: this.stepOf(action, index) })),
      ...failures.filter(({ page }) => this.isOwn(page)).map((one) => ({ at: one.at, step: this.failureStep(one) })),
    ].sort((a, b) => a.at - b.at);
    return {
      duration: this.end,
      chapters: this.chapters(),
      steps: inOrder.map(({ step }) => step),
      events: events
        .filter(({ page, at }) => this.isOwn(page) && this.isShown({ start: at, end: at }))
        .map((event) => this.worded(event, this.timeOf(event.at), this.timeOf(event.at))),
    };
  }

  private isOwn(page: PageActivity | undefined): boolean {
    return !page || this.video.shows(page);
  }

  /** A video starts at its page's first paint, and what led up to that belongs at its start. */
  private isShown({ start, end }: Span): boolean {
    const { clock, since } = this.video;
    return clock.covers(start, end) || (end >= since && clock.at(start) === clock.at(since));
  }

  private timeOf(moment: number): number {
    return Math.round(Math.min(this.video.clock.at(moment), this.end));
  }

  private worded(wording: Wording, start: number, end: number): Step {
    return { text: wordsOf(wording, this.secrets), start, end, failed: false, labelLength: wording.label.length };
  }

  /** An action stays up for a second, or until the next one. Those that start together stay up together. */
  private stepOf(action: Action, index: number): Step {
    const start = this.timeOf(action.start);
    let next = index + 1;
    const startOf = (later: Action | undefined) => (later ? this.timeOf(later.start) : Infinity);
    while (startOf(this.actions[next]) <= start) next++;
    const read = Math.min(start + MIN_SHOWN, startOf(this.actions[next]), this.end + ONE_FRAME);
    return this.worded(action, start, Math.max(this.timeOf(action.end), read, start + 1));
  }

  /** A test may go on after a failure, as after a soft one or to log out. Any other ends the video. */
  private failureStep({ message, location, at, cause }: TimedFailure): Step {
    const next = this.timeline.actions.find((action) => action !== cause && action.start >= at);
    const time = this.timeOf(at);
    const goesOn = next !== undefined || this.end - time > MIN_SHOWN;
    const start = Math.max(this.start, Math.min(this.timeOf(cause?.start ?? at), this.end - MIN_SHOWN / 2));
    return {
      text: failureOf({ label: FAILED, detail: message }, this.secrets),
      start,
      end: goesOn ? Math.min(this.end, Math.max(time, start + MIN_SHOWN)) : this.end,
      moment: goesOn ? this.video.clock.at(Math.min(next?.start ?? Infinity, at + FAILURE_PICTURE_DELAY)) : undefined,
      failed: true,
      labelLength: FAILED.length,
      location,
    };
  }

  private isAboutOwnPage({ start, end }: Span): boolean {
    const inside = this.timeline.actions.filter((action) => action.start >= start && action.start <= end);
    const pages = inside.flatMap(({ page }) => page ?? []);
    return pages.length === 0 || pages.some((page) => this.isOwn(page));
  }

  /** Chapters cannot nest, so one that opens together with the one around it shares its title. */
  private chapters(): Cue[] {
    const chapters: { cue: Cue; open: Span }[] = [];
    for (const span of this.timeline.chapters.filter((one) => this.isShown(one) && this.isAboutOwnPage(one))) {
      const start = this.timeOf(span.start);
      const text = wordsOf({ label: '', detail: span.title }, this.secrets);
      const last = chapters.at(-1);
      if (last && start - last.cue.start < ONE_FRAME && last.open.end > span.start) {
        last.cue.text += ` › ${text}`;
        last.open = span;
      } else {
        const opens = !last && start < ONE_FRAME;
        chapters.push({ cue: { text, start: opens ? 0 : start, end: this.timeOf(span.end) }, open: span });
      }
    }
    return chapters.map(({ cue }) => cue);
  }
}

export const notesOf = (timeline: Timeline, video: Viewpoint, secrets: Secrets): VideoNotes =>
  new NoteTaker(timeline, video, secrets).notes();
