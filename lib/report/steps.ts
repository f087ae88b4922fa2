// What a test did, in words for captions and the report. Every text that leaves here has passed the secrets.
import { stripVTControlCharacters } from 'node:util';
import type { Cue } from '../addon/addon';
import type { Secrets } from './secrets';

const MIN_SHOWN = 1000;
const MAX_DETAIL = 300;
/** Secrets are hidden before a text is cut, and an encoded one is several times its length. */
const MAX_SEARCHED = 4000;

export interface Step extends Cue {
  failed: boolean;
  /** The text starts with this much that cannot be a secret. */
  labelLength: number;
}

export interface Wording {
  /** Our own words or the tool's, such as `click`. */
  label: string;
  /** Anything that the test or the page had a hand in. */
  detail: string;
}

export function wordsOf({ label, detail }: Wording, secrets: Secrets): string {
  const hidden = secrets.hide(stripVTControlCharacters(detail).slice(0, MAX_SEARCHED));
  return `${label} ${hidden.replace(/\s+/g, ' ').trim().slice(0, MAX_DETAIL)}`.trim();
}

export class StepLog {
  private readonly entries: (Wording & Omit<Step, 'text' | 'labelLength'>)[] = [];
  private failedAt: number | undefined;

  addAction(wording: Wording, start: number, end: number, failed: boolean): void {
    if (failed) this.failedAt ??= start;
    // An action that holds others is announced after them.
    const place = this.entries.findLastIndex((entry) => entry.failed || entry.start <= start) + 1;
    this.entries.splice(place, 0, { ...wording, start, end, failed: false });
  }

  /** At the end of an attempt. A failure ends the video, so its message starts early enough to be read. */
  addFailures(messages: readonly string[], attemptStart: number, now: number): void {
    const start = Math.max(attemptStart, Math.min(this.failedAt ?? now, now - MIN_SHOWN / 2));
    this.failedAt = undefined;
    for (const detail of messages) this.entries.push({ label: 'Failed:', detail, start, end: now, failed: true });
  }

  /** An action stays up for a second, or until the next one. */
  steps(secrets: Secrets): Step[] {
    return this.entries.map((entry, index) => {
      const { start, end, failed } = entry;
      const next = this.entries[index + 1];
      const limit = next && !next.failed ? next.start : Infinity;
      const shownUntil = failed ? end : Math.max(end, Math.min(start + MIN_SHOWN, limit), start + 1);
      return { text: wordsOf(entry, secrets), start, end: shownUntil, failed, labelLength: entry.label.length };
    });
  }
}

/**
 * A video ends with a whole frame, some time after the test's clock has stopped at `length`. A failure at the end must
 * last through that frame, however short the test was.
 */
export function captionsOf(steps: readonly Step[], length: number): Cue[] {
  return steps.map(({ text, start, end, failed }) => ({
    text,
    start,
    end: failed && end >= length ? end + MIN_SHOWN : end,
  }));
}
