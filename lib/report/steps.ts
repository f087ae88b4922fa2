// What a test did, in words for captions and the report. What it typed never appears.
import { stripVTControlCharacters } from 'node:util';
import type { Cue } from '../media/addon';

const MIN_SHOWN = 1000;
const MAX_MESSAGE = 300;
const HIDDEN = '•••';
/** Assertion messages cut long values short, so the start of a typed text is hidden too. */
const SHORTEST_PREFIX = 6;
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', '#39': "'", nbsp: ' ' };

export interface Step extends Cue {
  failed: boolean;
}

interface ActionDone {
  apiActionName?: string;
  command?: { type?: string; selector?: unknown; text?: unknown };
  duration?: number;
  err?: unknown;
}

interface Entry {
  /** Our own words and the selector's root, which the author wrote. */
  label: string;
  /** May quote the page, and so what was typed into it. */
  detail: string;
  start: number;
  end: number;
  failed: boolean;
}

function selectorParts(selector: unknown): [root: string, rest: string] {
  const [root = '', ...rest] = (selector as { apiFnChain?: string[] } | null | undefined)?.apiFnChain ?? [];
  return [typeof selector === 'string' ? selector : root.replace(/^Selector\('(.*)'\)$/s, '$1'), rest.join('')];
}

function failureMessage(error: unknown): string {
  const { errMsg, message, code, getErrorMarkup } = (error ?? {}) as Record<string, unknown>;
  if (typeof errMsg === 'string') return errMsg;
  if (typeof getErrorMarkup !== 'function')
    return [message, code].find((text) => typeof text === 'string') ?? 'the test failed';
  const markup =
    String(getErrorMarkup.call(error, 200))
      .trim()
      .split(/\n\s*\n/)[0] ?? '';
  return markup.replace(/<[^>]*>/g, '').replace(/&(#?\w+);/g, (entity, name: string) => ENTITIES[name] ?? entity);
}

function hide(text: string, secret: string): string {
  const pattern = secret
    .slice(0, SHORTEST_PREFIX)
    .replace(/[^\w\s]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
  // A letter or two is hidden only as a word of its own.
  const starts = new RegExp(secret.length < 3 ? `(?<!\\w)${pattern}(?!\\w)` : pattern, 'g');
  let result = '';
  let done = 0;
  for (const { index } of text.matchAll(starts)) {
    if (index < done) continue;
    result += text.slice(done, index) + HIDDEN;
    for (done = index; done < text.length && text[done] === secret[done - index];) done++;
  }
  return result + text.slice(done);
}

export class StepLog {
  private readonly entries: Entry[] = [];
  private readonly typed = new Set<string>();
  private failedAt: number | undefined;

  addAction({ apiActionName, command, duration = 0, err }: ActionDone, now: number): void {
    if (typeof command?.text === 'string' && command.text.trim()) {
      // Messages quote values with their escapes.
      const escaped = JSON.stringify(command.text).slice(1, -1).replaceAll('\\"', '"').replaceAll("'", "\\'");
      this.typed.add(command.text).add(escaped);
    }
    const action = command?.type === 'assertion' ? `expect ${apiActionName}` : (apiActionName ?? command?.type);
    if (!action) return;
    const [root, rest] = selectorParts(command?.selector);
    const start = Math.max(0, now - duration);
    if (err) this.failedAt ??= start;
    this.entries.push({ label: `${action} ${root}`.trim(), detail: rest, start, end: now, failed: false });
  }

  /** At the end of an attempt. A failure ends the video, so its message starts early enough to be read. */
  addFailures(errors: readonly unknown[], attemptStart: number, now: number): void {
    const start = Math.max(attemptStart, Math.min(this.failedAt ?? now, now - MIN_SHOWN / 2));
    this.failedAt = undefined;
    for (const error of errors)
      this.entries.push({
        label: 'Failed: ',
        detail: stripVTControlCharacters(failureMessage(error)),
        start,
        end: now,
        failed: true,
      });
  }

  /** An action stays up for a second, or until the next one. */
  steps(): Step[] {
    const secrets = [...this.typed].sort((a, b) => b.length - a.length);
    return this.entries.map(({ label, detail, start, end, failed }, index) => {
      const next = this.entries[index + 1];
      const limit = next && !next.failed ? next.start : Infinity;
      const text = label + secrets.reduce(hide, detail).replace(/\s+/g, ' ').slice(0, MAX_MESSAGE);
      return { text, start, end: failed ? end : Math.max(end, Math.min(start + MIN_SHOWN, limit), start + 1), failed };
    });
  }
}
