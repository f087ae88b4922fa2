// A video is finished while the next test runs, when Allure's reporter has closed its result. So the launcher adds the
// videos to the results that a worker has left, before a config's `onComplete` can make a report of them.
import { randomUUID } from 'node:crypto';
import { constants, copyFileSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { extname, join, resolve } from 'node:path';
import { contentTypeOf } from '../live/extension';
import { asLeft, attemptsJournal, type JournalEntry } from './run-report';

interface AllureResult {
  status?: string;
  stop?: number;
  labels?: { name: string; value: string }[];
  attachments?: { name: string; source: string; type: string }[];
}

/** Undefined when Allure is not among the config's reporters. */
export function allureFolderOf(reporters: unknown): string | undefined {
  for (const reporter of Array.isArray(reporters) ? reporters : []) {
    const [name, options] = [reporter].flat() as [
      string | { name?: string },
      { outputDir?: string; resultsDir?: string }?,
    ];
    if (/allure/i.test(typeof name === 'string' ? name : (name.name ?? '')))
      return resolve(options?.outputDir ?? options?.resultsDir ?? 'allure-results');
  }
  return undefined;
}

export class AllureResults {
  private readonly journal = attemptsJournal();
  /** By key and retry, as each was last told. */
  private readonly attempts = new Map<string, JournalEntry>();
  /** Those of earlier runs, and those that have their videos. */
  private readonly done = new Set<string>();
  /** The worker of each of the others. */
  private readonly workers = new Map<string, string | undefined>();

  constructor(private readonly folder: string) {
    for (const name of this.names()) this.done.add(name);
  }

  /** A result gets the videos of the last attempt that its worker began before the result was complete. */
  attachVideosOf(worker: string): void {
    for (const entry of this.journal.readNew()) this.attempts.set(`${entry.key} ${entry.retry}`, entry);
    const attempts = [...this.attempts.values()].filter((one) => one.worker === worker && one.status !== 'skipped');
    for (const name of this.names()) {
      if (this.done.has(name) || (this.workers.get(name) ?? worker) !== worker) continue;
      const result = this.read(name);
      const thread = result?.labels?.find((label) => label.name === 'thread')?.value;
      this.workers.set(name, thread);
      if (!result || thread !== worker) continue;
      this.done.add(name);
      const attempt = attempts.findLast(({ began }) => began <= (result.stop ?? 0));
      if (attempt && result.status !== 'skipped') this.attach(name, result, attempt);
    }
  }

  private attach(name: string, result: AllureResult, { videos }: JournalEntry): void {
    const attachments = videos.flatMap(asLeft).map(({ path, name: browser }) => {
      const source = `${randomUUID()}-attachment${extname(path)}`;
      copyFileSync(path, join(this.folder, source), constants.COPYFILE_FICLONE);
      return { name: browser ? `Video, ${browser}` : 'Video', source, type: contentTypeOf(extname(path)) ?? '' };
    });
    if (attachments.length === 0) return;
    const whole = { ...result, attachments: [...(result.attachments ?? []), ...attachments] };
    writeFileSync(join(this.folder, name), JSON.stringify(whole));
  }

  /** Undefined for one that another worker is still writing. */
  private read(name: string): AllureResult | undefined {
    const path = join(this.folder, name);
    const text = statSync(path).isFile() ? readFileSync(path, 'utf8') : '';
    return text.trimEnd().endsWith('}') ? (JSON.parse(text) as AllureResult) : undefined;
  }

  private names(): string[] {
    return existsSync(this.folder) ? readdirSync(this.folder).filter((name) => name.endsWith('-result.json')) : [];
  }
}
