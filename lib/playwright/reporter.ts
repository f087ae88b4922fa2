import type { FullConfig, Reporter, Suite, TestCase, TestResult, TestStep } from '@playwright/test/reporter';
import { copyFileSync, constants, mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { dirname, extname, join, resolve } from 'node:path';
import { messageOf } from '../errors';
import type { Cue } from '../addon/addon';
import type { Clip, Outcome, ReportEntry } from '../report/page';
import { writeReport } from '../report/report';
import { Secrets, Typing } from '../report/secrets';
import { wordsOf } from '../report/steps';
import { failureMessage, NOTES_ATTACHMENT, type VideoNotes } from './test-steps';

const OUTCOMES = { expected: 'passed', unexpected: 'failed', flaky: 'flaky', skipped: 'skipped' } as const;
const OWN_VIDEO = /^video-\d+\.(mp4|mov|mkv|webm)$/;

export interface ReporterOptions {
  /** From the config file's folder. Default: framereel-report. */
  outputFolder?: string;
}

function outcomeOf(test: TestCase): Outcome {
  const outcome = OUTCOMES[test.outcome()];
  return outcome === 'skipped' && test.results.some(({ status }) => status === 'interrupted') ? 'interrupted' : outcome;
}

/** A shard knows only what was typed in it, but the steps that Playwright reports tell of all. */
function noteTyping(steps: readonly TestStep[], typing: Typing): void {
  for (const step of steps) {
    const [, verb, text = ''] = /^(Fill|Type|Insert|Press|Key down) "(.*)"/s.exec(step.title) ?? [];
    if (step.category !== 'pw:api') noteTyping(step.steps, typing);
    else if (verb === 'Press' || verb === 'Key down') typing.key(text);
    else if (verb) typing.text(text);
    else if (!step.title.startsWith('Key up')) typing.end();
  }
}

function notesIn(attachment: TestResult['attachments'][number] | undefined): VideoNotes {
  const json =
    attachment?.name === NOTES_ATTACHMENT && (attachment.body ?? (attachment.path && readFileSync(attachment.path)));
  return json ? (JSON.parse(json.toString()) as VideoNotes) : { duration: 0, chapters: [], steps: [] };
}

/** Writes a folder that stands alone: index.html, and a copy of each video. */
export default class VideoReporter implements Reporter {
  readonly #secrets = new Secrets();
  readonly #options: ReporterOptions;
  #folder = '';
  #suite: Suite | undefined;
  #videos = 0;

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
    const typing = new Typing(this.#secrets);
    for (const { steps } of tests.flatMap(({ results }) => results)) {
      noteTyping(steps, typing);
      typing.end();
    }
    mkdirSync(this.#folder, { recursive: true });
    for (const name of readdirSync(this.#folder)) if (OWN_VIDEO.test(name)) rmSync(join(this.#folder, name));
    writeReport(
      tests.map((test) => this.#entryOf(test)),
      this.#folder,
    );
  }

  #entryOf(test: TestCase): ReportEntry {
    const [, browser = '', ...titles] = test.titlePath();
    const entry: ReportEntry = {
      title: titles.join(' › '),
      browser,
      outcome: outcomeOf(test),
      clips: [],
      failures: [],
    };
    for (const result of test.results) {
      const attempt = test.results.length > 1 ? `attempt ${result.retry + 1}` : '';
      const clips = this.#clipsOf(
        result,
        attempt && `${attempt}, ${result.status.replace('timedOut', 'timed out')}`,
        entry.failures,
      );
      // A hook may fail after the videos are finished.
      const shown = clips[0]?.steps.filter(({ failed }) => failed).length ?? 0;
      const label = attempt ? `Failed in ${attempt}:` : 'Failed:';
      for (const error of result.errors.slice(shown))
        entry.failures.push(wordsOf({ label, detail: failureMessage(error) }, this.#secrets));
      entry.clips.push(...clips);
    }
    return entry;
  }

  #clipsOf({ attachments }: TestResult, attempt: string, failures: string[]): Clip[] {
    const videos = attachments.filter(({ name }) => name === 'video');
    const hide = <T extends Cue>(cue: T, from: number) => ({
      ...cue,
      text: cue.text.slice(0, from) + this.#secrets.hide(cue.text.slice(from)),
    });
    return videos.flatMap((video, index) => {
      if (!video.path) return [];
      const videoPath = join(this.#folder, `video-${++this.#videos}${extname(video.path)}`);
      try {
        copyFileSync(video.path, videoPath, constants.COPYFILE_FICLONE);
        const { duration, chapters, steps } = notesIn(attachments[attachments.indexOf(video) + 1]);
        return {
          name: [attempt, videos.length > 1 && `page ${index + 1}`].filter(Boolean).join(' · '),
          videoPath,
          start: 0,
          end: duration,
          chapters: chapters.map((chapter) => hide(chapter, 0)),
          steps: steps.map((step) => hide(step, step.labelLength)),
        };
      } catch (error) {
        failures.push(`A video is missing from this report: ${messageOf(error)}`);
        return [];
      }
    });
  }
}
