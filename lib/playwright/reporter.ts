import type { FullConfig, Reporter, Suite, TestCase, TestResult, TestStep } from '@playwright/test/reporter';
import { copyFileSync, constants, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { dirname, extname, join, resolve } from 'node:path';
import { messageOf } from '../errors';
import { entryOf, type ReportedAttempt } from '../report/attempts';
import type { Outcome, ReportEntry } from '../report/page';
import { writeReport } from '../report/report';
import { Secrets, Typing } from '../report/secrets';
import { failureOfError, readAttached, type AttachedNotes } from './attachments';

const OUTCOMES = { expected: 'passed', unexpected: 'failed', flaky: 'flaky', skipped: 'skipped' } as const;
const OWN_COPY = /^(video-\d+\.(mp4|mov|mkv|webm)|trace-\d+\.zip)$/;
/** For a video that Playwright or the test made. */
const NO_NOTES: AttachedNotes = { duration: 0, chapters: [], steps: [] };

export interface ReporterOptions {
  /** From the config file's folder. Default: framereel-report. */
  outputFolder?: string;
}

function outcomeOf(test: TestCase): Outcome {
  const outcome = OUTCOMES[test.outcome()];
  return outcome === 'skipped' && test.results.some(({ status }) => status === 'interrupted') ? 'interrupted' : outcome;
}

function noteSteps(steps: readonly TestStep[], typing: Typing): void {
  for (const step of steps) {
    const [, verb, text = ''] = /^(Fill|Type|Insert|Press|Key down) "(.*)"/s.exec(step.title) ?? [];
    if (step.category !== 'pw:api') noteSteps(step.steps, typing);
    else if (verb === 'Press' || verb === 'Key down') typing.key(text);
    else if (verb) typing.text(text);
    else if (!step.title.startsWith('Key up')) typing.end();
  }
}

/** A shard knows only what was typed in it, but the steps that Playwright reports tell of all. */
function noteTyping({ steps, attachments }: TestResult, secrets: Secrets): void {
  const plain = attachments.flatMap((attachment) => readAttached(attachment, '_framereel-plain') ?? []);
  // A step's title may cut a long text short.
  const isPlain = (text: string) =>
    plain.some((whole) => whole === text || (text.endsWith('…') && whole.startsWith(text.slice(0, -1))));
  const typing = new Typing({ add: (text) => !isPlain(text) && secrets.add(text) });
  noteSteps(steps, typing);
  typing.end();
}

/** Writes a folder that stands alone: index.html, and a copy of each video and trace. */
export default class VideoReporter implements Reporter {
  readonly #secrets = new Secrets();
  readonly #options: ReporterOptions;
  #folder = '';
  #suite: Suite | undefined;
  readonly #copies = { video: 0, trace: 0 };

  constructor(options: ReporterOptions = {}) {
    this.#options = options;
  }

  printsToStdio(): boolean {
    return false;
  }

  onBegin({ configFile }: FullConfig, suite: Suite): void {
    const { outputFolder = 'framereel-report', configDir } = this.#options as ReporterOptions & { configDir?: string };
    this.#folder = resolve(configDir ?? (configFile ? dirname(configFile) : ''), outputFolder);
    this.#suite = suite;
  }

  onEnd(): void {
    const tests = this.#suite?.allTests() ?? [];
    // Listing the tests must not replace the last run's report.
    if (!tests.some(({ results }) => results.length > 0)) return;
    for (const result of tests.flatMap(({ results }) => results)) noteTyping(result, this.#secrets);
    mkdirSync(this.#folder, { recursive: true });
    for (const name of readdirSync(this.#folder)) if (OWN_COPY.test(name)) rmSync(join(this.#folder, name));
    writeReport(
      tests.map((test) => this.#entryOf(test)),
      this.#folder,
    );
  }

  #entryOf(test: TestCase): ReportEntry {
    const [, browser = '', ...titles] = test.titlePath();
    const missing: string[] = [];
    const attempts = test.results.map((result) => this.#attemptOf(result, missing));
    const entry = entryOf({ title: titles.join(' › '), browser, outcome: outcomeOf(test) }, attempts, this.#secrets);
    return { ...entry, failures: [...missing, ...entry.failures] };
  }

  #attemptOf({ attachments, errors, status }: TestResult, missing: string[]): ReportedAttempt {
    const copy = (kind: 'video' | 'trace', { name, path: original }: TestResult['attachments'][number]) => {
      if (name !== kind || !original) return [];
      const path = join(this.#folder, `${kind}-${++this.#copies[kind]}${extname(original)}`);
      try {
        copyFileSync(original, path, constants.COPYFILE_FICLONE);
        return [path];
      } catch (error) {
        missing.push(`A ${kind} is missing from this report: ${messageOf(error)}`);
        return [];
      }
    };
    const copies = attachments.flatMap((attachment, index) =>
      copy('video', attachment).map((path) => ({
        path,
        notes: readAttached(attachments[index + 1], '_framereel') ?? NO_NOTES,
      })),
    );
    const videos = copies.map((video) => {
      const { hook, title } = video.notes;
      const pages = copies.filter(({ notes }) => notes.hook === hook);
      const name = [hook, pages.length > 1 && (title ?? `page ${pages.indexOf(video) + 1}`)]
        .filter(Boolean)
        .join(' · ');
      return { ...video, name };
    });
    const isShown = (index: number) =>
      copies.some(({ notes: { errors: shown } }) => shown && index >= shown.from && index < shown.to);
    const failures = errors.filter((_, index) => !isShown(index)).map(failureOfError);
    const [tracePath] = attachments.flatMap((attachment) => copy('trace', attachment));
    return { status: status.replace('timedOut', 'timed out'), videos, failures, tracePath };
  }
}
