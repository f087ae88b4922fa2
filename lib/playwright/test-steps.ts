import type { TestInfo } from '@playwright/test';
import type { Wording } from '../report/steps';
import { Timeline } from '../report/timeline';
import { failureMessage } from './attachments';
import { observeSteps, type StepData } from './test-internals';

const HOUSEKEEPING = /^(Launch|Create|Close) |^browser\w*\./;
const TYPING =
  /^(Fill|Type|Insert) ".*"$|^(Press|Key down|Key up) "(?:Shift\+)?(?:Key|Digit|Numpad)?."$|^(\w+\.(?:type|insertText|press|down|up))\(.*\)$/su;

function wordingOf({ category, title, subtitle = '' }: StepData): Wording {
  const typing = TYPING.exec(title);
  if (typing) return { label: typing[1] ?? typing[2] ?? typing[3] ?? '', detail: subtitle };
  // An assertion may have a title of the test's own.
  const label = (category === 'expect' ? /^Expect "[\w ]+"$|^expect\.[\w.]+$/ : /^[\w.]*/).exec(title)?.[0] ?? '';
  return { label: label.trim(), detail: `${title.slice(label.length)} ${subtitle}` };
}

/** Follows the steps and failures of a test or a hook, from now until `stop`. */
export class TestSteps {
  readonly timeline = new Timeline();
  /** Which of the test's errors are on the timeline. */
  readonly errors: { from: number; to: number };
  /** Older Playwright fails the test for it only after the last fixture is torn down. */
  fixtureFailed = false;
  private readonly runningFixtures = new Set<StepData>();
  private readonly stopObserving: () => void;

  constructor(
    private readonly testInfo: TestInfo,
    private readonly onFailure: () => void,
  ) {
    this.errors = { from: testInfo.errors.length, to: testInfo.errors.length };
    this.stopObserving = observeSteps(testInfo, (step, hidden) => {
      const { category, title } = step;
      this.noteErrors();
      if (category === 'fixture') return this.followFixture(step);
      if (hidden) return undefined;
      if (category === 'test.step') return this.timeline.beginChapter(title);
      const action = category === 'expect' || (category === 'pw:api' && !HOUSEKEEPING.test(title));
      if (!action) return undefined;
      const end = this.timeline.beginAction(wordingOf(step));
      return (failed) => {
        if (failed) onFailure();
        end(failed);
      };
    });
  }

  /** A fixture is being set up or torn down. */
  get inFixture(): boolean {
    return this.runningFixtures.size > 0;
  }

  stop(): void {
    this.stopObserving();
    this.noteErrors();
  }

  private followFixture(step: StepData): (failed: boolean) => void {
    this.runningFixtures.add(step);
    return (failed) => {
      this.runningFixtures.delete(step);
      this.fixtureFailed ||= failed;
    };
  }

  private noteErrors(): void {
    const fresh = this.testInfo.errors.slice(this.errors.to);
    if (fresh.length > 0) this.onFailure();
    for (const error of fresh) this.timeline.addFailure(failureMessage(error));
    this.errors.to = this.testInfo.errors.length;
  }
}
