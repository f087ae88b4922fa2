import type { TestInfo } from '@playwright/test';
import type { Attempt } from '../attempt/attempt';
import { endAction, type Action } from '../attempt/timeline';
import { messageOf } from '../errors';
import type { Wording } from '../report/steps';
import { observeRequests } from './activity';
import { failureMessage, failureOfError } from './attachments';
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
  /** Which of the test's errors are on the timeline. */
  readonly errors: { from: number; to: number };
  /** Older Playwright fails the test for it only after the last fixture is torn down. */
  fixtureFailed = false;
  private readonly runningFixtures = new Set<StepData>();
  /** By their steps' ids. */
  private readonly runningActions = new Map<unknown, Action>();
  private readonly stops: (() => void)[];

  constructor(
    private readonly testInfo: TestInfo,
    private readonly attempt: Attempt,
  ) {
    this.errors = { from: testInfo.errors.length, to: testInfo.errors.length };
    const stopSteps = observeSteps(testInfo, (step, { id, hidden }) => {
      const { category, title } = step;
      this.noteErrors();
      if (category === 'fixture') return this.followFixture(step);
      if (hidden) return undefined;
      if (category === 'test.step') return attempt.timeline.beginChapter(title);
      const isAction = category === 'expect' || (category === 'pw:api' && !HOUSEKEEPING.test(title));
      return isAction ? this.followAction(step, id) : undefined;
    });
    const stopRequests = observeRequests((page, id) => {
      // Older Playwright does not say which step a request is for.
      const action = id === undefined ? [...this.runningActions.values()].at(-1) : this.runningActions.get(id);
      if (action) action.page ??= page;
    });
    this.stops = [stopSteps, stopRequests];
  }

  /** A fixture is being set up or torn down. */
  get inFixture(): boolean {
    return this.runningFixtures.size > 0;
  }

  stop(): void {
    for (const stop of this.stops) stop();
    this.noteErrors();
  }

  private followAction(step: StepData, id: unknown): (error: unknown) => void {
    const action = this.attempt.timeline.beginAction(wordingOf(step));
    this.runningActions.set(id ?? step, action);
    return (error) => {
      this.runningActions.delete(id ?? step);
      endAction(action, error ? failureMessage({ message: messageOf(error) }) : undefined);
      if (error) action.page?.cue();
    };
  }

  private followFixture(step: StepData): (error: unknown) => void {
    this.runningFixtures.add(step);
    return (error) => {
      this.runningFixtures.delete(step);
      this.fixtureFailed ||= Boolean(error);
    };
  }

  private noteErrors(): void {
    for (const error of this.testInfo.errors.slice(this.errors.to)) this.attempt.fail(failureOfError(error));
    this.errors.to = this.testInfo.errors.length;
  }
}
