// What an attempt of a test did and when, as chapters and steps for each of its videos.
import type { Cue } from '../addon/addon';
import type { VideoClock } from '../live/clock';
import { now } from '../time';
import type { Secrets } from './secrets';
import { StepLog, wordsOf, type Step, type Wording } from './steps';

const ONE_FRAME = 1000 / 30;

/** What the report needs to know of a video. */
export interface VideoNotes {
  duration: number;
  chapters: Cue[];
  steps: Step[];
}

/** In moments of `now()`. */
interface Span {
  start: number;
  end: number;
  failed: boolean;
}

export type EndSpan = (failed?: boolean) => void;

function begin<T>(list: (T & Span)[], facts: T): EndSpan {
  const span = { ...facts, start: now(), end: Infinity, failed: false };
  list.push(span);
  return (failed = false) => {
    span.end = Math.min(span.end, now());
    span.failed ||= failed;
  };
}

export class Timeline {
  private readonly actions: (Wording & Span)[] = [];
  private readonly chapters: ({ title: string } & Span)[] = [];
  private readonly failures: { message: string; at: number }[] = [];

  beginAction(wording: Wording): EndSpan {
    return begin(this.actions, wording);
  }

  beginChapter(title: string): EndSpan {
    return begin(this.chapters, { title });
  }

  addFailure(message: string): void {
    this.failures.push({ message, at: now() });
  }

  get failureMessages(): string[] {
    return this.failures.map(({ message }) => message);
  }

  /** For the video that this clock has timed, of a page that was there from the moment `since`. */
  notesFor(clock: VideoClock, since: number, secrets: Secrets): VideoNotes {
    const duration = clock.now();
    // A video starts at its page's first paint, and what led up to that belongs at its start.
    const shown = ({ start, end }: Span) => clock.covers(start, end) || (end >= since && clock.at(start) === 0);
    const log = new StepLog();
    for (const action of this.actions.filter(shown)) {
      // An earlier error has been caught or tried again.
      const fatal = action.failed && action === this.actions.at(-1);
      log.addAction(action, Math.round(clock.at(action.start)), clock.at(action.end), fatal);
    }
    for (const { message, at } of this.failures) {
      // A test may go on after a failure, as to log out.
      const next = this.actions.find(({ start }) => start >= at);
      log.addFailures([message], 0, duration, next && clock.at(next.start));
    }
    return {
      duration,
      chapters: this.chaptersOf(this.chapters.filter(shown), clock, secrets),
      steps: log.steps(secrets),
    };
  }

  /** Chapters cannot nest, so one that opens together with the one around it shares its title. */
  private chaptersOf(spans: Timeline['chapters'], clock: VideoClock, secrets: Secrets): Cue[] {
    const chapters: { cue: Cue; open: Span }[] = [];
    for (const span of spans) {
      const start = Math.round(clock.at(span.start));
      const text = wordsOf({ label: '', detail: span.title }, secrets);
      const last = chapters.at(-1);
      if (last && start - last.cue.start < ONE_FRAME && last.open.end > span.start) {
        last.cue.text += ` › ${text}`;
        last.open = span;
      } else {
        const opens = !last && start < ONE_FRAME;
        chapters.push({ cue: { text, start: opens ? 0 : start, end: Math.round(clock.at(span.end)) }, open: span });
      }
    }
    return chapters.map(({ cue }) => cue);
  }
}
