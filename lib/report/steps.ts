// What a test did, in words for captions and the report. Every text that leaves here has passed the secrets.
import { stripVTControlCharacters } from 'node:util';
import type { Cue } from '../addon/addon';
import type { Secrets } from './secrets';

const MIN_SHOWN = 1000;
const MAX_DETAIL = 300;
/** The report has room for a diff. */
const MAX_FAILURE = 1200;
/** Secrets are hidden before a text is cut, and an encoded one is several times its length. */
const MAX_SEARCHED = 8000;

export interface Step extends Cue {
  failed: boolean;
  /** The text starts with this much that cannot be a secret. */
  labelLength: number;
  /** When a failure is best seen, where that is not at its end. */
  moment?: number;
}

export interface Wording {
  /** Our own words or the tool's, such as `click`. */
  label: string;
  /** Anything that the test or the page had a hand in. */
  detail: string;
}

const withoutSecrets = (detail: string, secrets: Secrets) =>
  secrets.hide(stripVTControlCharacters(detail).slice(0, MAX_SEARCHED));
const oneLine = (label: string, detail: string) =>
  `${label} ${detail.replace(/\s+/g, ' ').trim().slice(0, MAX_DETAIL)}`.trim();

export function wordsOf({ label, detail }: Wording, secrets: Secrets): string {
  return oneLine(label, withoutSecrets(detail, secrets));
}

/** It keeps its lines, so that what was expected stands above what came. */
export function failureOf({ label, detail }: Wording, secrets: Secrets): string {
  const lines = withoutSecrets(detail, secrets)
    .split(/[\r\n]/)
    .flatMap((line) => line.trimEnd() || []);
  return `${label} ${lines.join('\n').trim().slice(0, MAX_FAILURE)}`.trim();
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
  addFailures(messages: readonly string[], attemptStart: number, now: number, moment?: number): void {
    const start = Math.max(attemptStart, Math.min(this.failedAt ?? now, now - MIN_SHOWN / 2));
    this.failedAt = undefined;
    for (const detail of messages)
      this.entries.push({ label: 'Failed:', detail, start, end: now, failed: true, moment });
  }

  /** An action stays up for a second, or until the next one. Those that start together stay up together. */
  steps(secrets: Secrets): Step[] {
    return this.entries.map((entry, index) => {
      const { start, end, failed, moment } = entry;
      const next = this.entries.find((later, place) => place > index && (later.failed || later.start > start));
      const limit = next && !next.failed ? next.start : Infinity;
      const shownUntil = failed ? end : Math.max(end, Math.min(start + MIN_SHOWN, limit), start + 1);
      const text = (failed ? failureOf : wordsOf)(entry, secrets);
      return { text, start, end: shownUntil, failed, moment, labelLength: entry.label.length };
    });
  }
}

/**
 * A video ends with a whole frame, some time after the test's clock has stopped at `length`. A failure at the end must
 * last through that frame, however short the test was.
 */
export function captionsOf(steps: readonly Step[], length: number): Cue[] {
  return steps.map(({ text, start, end, failed, labelLength }) => ({
    // Many lines would cover the picture.
    text: failed ? oneLine(text.slice(0, labelLength), text.slice(labelLength)) : text,
    start,
    end: failed && end >= length ? end + MIN_SHOWN : end,
  }));
}
