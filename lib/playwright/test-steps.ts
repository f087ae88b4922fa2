// A test's steps, as chapters and captions for each of its videos.
import type { TestInfo } from '@playwright/test';
import { stripVTControlCharacters } from 'node:util';
import type { VideoClock } from '../live/clock';
import type { Cue } from '../addon/addon';
import type { Secrets } from '../report/secrets';
import { StepLog, wordsOf, type Step, type Wording } from '../report/steps';

/** Playwright's reports do not show an attachment whose name starts so. */
export const NOTES_ATTACHMENT = '_framereel';
const ONE_FRAME = 1000 / 30;
const HOUSEKEEPING = /^(Launch|Create|Close) |^browser\w*\./;
const TYPING =
  /^(Fill|Type|Insert) ".*"$|^(Press|Key down|Key up) "(?:Shift\+)?(?:Key|Digit|Numpad)?."$|^(\w+\.(?:type|insertText|press|down|up))\(.*\)$/su;

/** What the fixture tells the reporter of a video. */
export interface VideoNotes {
  duration: number;
  chapters: Cue[];
  steps: Step[];
}

interface StepData {
  category: string;
  title: string;
  subtitle?: string;
}

interface RunningStep {
  group?: string;
  complete(result: { error?: unknown; softError?: unknown }): void;
}

interface Timed extends StepData {
  start: number;
  end: number;
  failed: boolean;
}

function wordingOf({ category, title, subtitle = '' }: StepData): Wording {
  const typing = TYPING.exec(title);
  if (typing) return { label: typing[1] ?? typing[2] ?? typing[3] ?? '', detail: subtitle };
  // An assertion may have a title of the test's own.
  const label = (category === 'expect' ? /^Expect "[\w ]+"$|^expect\.[\w.]+$/ : /^[\w.]*/).exec(title)?.[0] ?? '';
  return { label: label.trim(), detail: `${title.slice(label.length)} ${subtitle}` };
}

/** The call log and the source that follow would fill the picture. */
export function failureMessage({ message, value }: { message?: string; value?: string }): string {
  return stripVTControlCharacters(message ?? value ?? 'the test failed').split(/\n\s*Call log:/)[0] ?? '';
}

export class TestSteps {
  /** Older Playwright fails the test for it only after the last fixture is torn down. */
  fixtureFailed = false;
  private readonly timed: Timed[] = [];

  /** Only reporters are told of steps, so they are taken from the private method that all of them pass. */
  constructor(private readonly testInfo: TestInfo) {
    const internal = testInfo as { _addStep?(data: StepData, ...rest: unknown[]): RunningStep };
    const add = internal._addStep?.bind(testInfo);
    if (!add) return;
    internal._addStep = (data, ...rest) => {
      const step = add(data, ...rest);
      const { category, title, subtitle } = data;
      const action = category === 'expect' || (category === 'pw:api' && !HOUSEKEEPING.test(title));
      if (step.group || !(action || category === 'test.step' || category === 'fixture')) return step;
      const timed = { category, title, subtitle, start: performance.now(), end: Infinity, failed: false };
      if (category !== 'fixture') this.timed.push(timed);
      const complete = step.complete.bind(step);
      step.complete = (result) => {
        timed.end = Math.min(timed.end, performance.now());
        timed.failed ||= Boolean(result.error);
        this.fixtureFailed ||= timed.failed && category === 'fixture';
        complete(result);
      };
      return step;
    };
  }

  /** For the video that this clock has timed. */
  notesFor(clock: VideoClock, secrets: Secrets): VideoNotes {
    const duration = clock.now();
    const log = new StepLog();
    const chapters = new Map<number, Cue>();
    const last = this.timed.findLast(({ category }) => category !== 'test.step');
    for (const step of this.timed.filter(({ start, end }) => clock.covers(start, end))) {
      const start = Math.round(clock.at(step.start));
      if (step.category !== 'test.step') {
        // An earlier error has been caught or tried again.
        log.addAction(wordingOf(step), start, clock.at(step.end), step.failed && step === last);
        continue;
      }
      // Chapters cannot nest, so a step that opens with another shares its chapter.
      const outer = [...chapters.values()].findLast(
        (chapter) => start - chapter.start < ONE_FRAME && chapter.end > start,
      );
      const title = wordsOf({ label: '', detail: step.title }, secrets);
      if (outer) outer.text += ` › ${title}`;
      else chapters.set(start, { text: title, start, end: Math.round(clock.at(step.end)) });
    }
    log.addFailures(this.testInfo.errors.map(failureMessage), 0, duration);
    return { duration, chapters: [...chapters.values()], steps: log.steps(secrets) };
  }
}
