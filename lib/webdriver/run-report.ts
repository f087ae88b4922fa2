// The workers write each attempt into the run's journal, and the launcher makes the report of them.
import { existsSync } from 'node:fs';
import { sibling } from '../io/paths';
import { entryOf, type ReportedAttempt } from '../report/attempts';
import type { SavedVideo } from '../report/notes';
import type { Outcome } from '../report/page';
import { writeReport } from '../report/report';
import { RunJournal } from '../report/run-journal';
import { RunSecrets } from '../report/run-secrets';

/** A later one with the same key and retry takes an earlier one's place. */
export interface JournalEntry extends ReportedAttempt {
  /** The same for each attempt of a test, also when its spec file is run again. */
  key: string;
  retry: number;
  /** In milliseconds since 1970. */
  began: number;
  /** WebdriverIO's id for a spec file in a browser, such as 0-12. */
  worker: string;
  title: string;
  browser: string;
  sharedHook: boolean;
  recovered: boolean;
}

export const attemptsJournal = (): RunJournal<JournalEntry> => new RunJournal('attempts');

function outcomeOf(attempts: JournalEntry[]): Outcome {
  const last = attempts.at(-1)?.status as Outcome;
  return last === 'passed' && attempts.some(({ status, recovered }) => status === 'failed' || recovered)
    ? 'flaky'
    : last;
}

/** A worker that was killed leaves a partial file, which plays. */
export function asLeft(video: SavedVideo): SavedVideo[] {
  const path = [video.path, sibling(video.path, 'partial')].find(existsSync);
  return path ? [{ ...video, path }] : [];
}

/** After Ctrl-C, the workers finish their videos only when the launcher has gone. */
export function writeRunReport(folder: string, workersHaveEnded: boolean): void {
  const secrets = new RunSecrets();
  secrets.exchange();
  const tests = new Map<string, Map<number, JournalEntry>>();
  const byWorker = attemptsJournal()
    .readNew()
    .sort((a, b) => a.worker.localeCompare(b.worker, 'en', { numeric: true }));
  for (const entry of byWorker) {
    const byRetry = tests.get(entry.key) ?? new Map<number, JournalEntry>();
    byRetry.set(entry.retry, workersHaveEnded ? { ...entry, videos: entry.videos.flatMap(asLeft) } : entry);
    tests.set(entry.key, byRetry);
  }
  const entries = [...tests.values()].flatMap((byRetry) => {
    const attempts = [...byRetry.values()];
    const [{ title, browser, sharedHook }] = attempts as [JournalEntry];
    const outcome = outcomeOf(attempts);
    if (sharedHook && (outcome === 'passed' || outcome === 'skipped')) return [];
    return entryOf({ title, browser, outcome }, attempts, secrets);
  });
  writeReport(entries, folder);
}
