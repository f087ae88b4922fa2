// What an attempt of a test did, when, and on which page. Each of its videos gets its own part of that.
import { stripVTControlCharacters } from 'node:util';
import type { PageActivity } from '../live/page-activity';
import type { PageEvent } from '../live/page-events';
import type { Failure, Wording } from '../report/steps';
import { now } from '../time';

/** A failed action that says something else is still taken for the cause of a failure that comes this soon after. */
const SOON_AFTER = 500;
/** A page that logs in a loop must not fill the report. */
const MOST_EVENTS = 200;

/** In moments of `now()`. */
export interface Span {
  start: number;
  end: number;
}

export interface Action extends Wording, Span {
  /** A tool may find it out while the action runs. With none, it belongs to the page of the action before. */
  page?: PageActivity;
  /** What it failed with. The test may catch that. */
  error?: string;
}

export interface TimedFailure extends Failure {
  at: number;
  cause: Action | undefined;
  page: PageActivity | undefined;
}

export function endAction(action: Action, error?: string): void {
  action.end = Math.min(action.end, now());
  action.error ??= error && stripVTControlCharacters(error).trim();
}

export class Timeline {
  /** The moment at which the attempt was over. */
  end = Infinity;
  /** In the order of their starts. */
  readonly actions: Action[] = [];
  readonly chapters: ({ title: string } & Span)[] = [];
  readonly failures: TimedFailure[] = [];
  readonly events: (PageEvent & { at: number; page: PageActivity })[] = [];

  /** A tool that tells of an action only at its end gives the `start`. */
  beginAction(wording: Wording, page?: PageActivity, start = now()): Action {
    const action = { ...wording, page, start, end: Infinity };
    this.actions.splice(this.actions.findLastIndex((earlier) => earlier.start <= start) + 1, 0, action);
    return action;
  }

  /** Returns the function that ends it. */
  beginChapter(title: string): () => void {
    const chapter = { title, start: now(), end: Infinity };
    this.chapters.push(chapter);
    return () => void (chapter.end = Math.min(chapter.end, now()));
  }

  /** A soft failure is told long after it happened, so its time is that of the action that failed with its words. */
  addFailure(failure: Failure): TimedFailure {
    const message = stripVTControlCharacters(failure.message);
    const last = this.actions.at(-1);
    const cause =
      this.actions.findLast(({ error }) => error && message.includes(error)) ??
      (last?.error !== undefined && now() - last.end < SOON_AFTER ? last : undefined);
    const at = cause?.end ?? now();
    const page = cause?.page ?? this.actions.findLast((action) => action.page && action.start <= at)?.page;
    const timed = { ...failure, at, cause, page };
    this.failures.push(timed);
    return timed;
  }

  addEvent(event: PageEvent, page: PageActivity): void {
    if (this.events.length === MOST_EVENTS) this.events.splice(MOST_EVENTS / 2, 1);
    this.events.push({ ...event, at: now(), page });
  }
}
