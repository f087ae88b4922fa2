import type { Cue } from '../addon/addon';
import { intercept } from '../intercept';
import { InputLog, type Hiding, type UserInput } from '../report/input-log';
import type { Outcome } from '../report/page';
import { Secrets } from '../report/secrets';
import { failureOf, StepLog, type Step } from '../report/steps';
import type { ActionDone, Callsite, Command, Test, TestRun } from './types';
import { actionWording, failureMessage } from './wording';

/** Of the whole process: a Role logs in once, and serves every later test and run. */
const secrets = new Secrets();
const TYPING = ['type-text', 'press-key'];

interface Attempt {
  start: number;
  state: 'passed' | 'failed' | 'interrupted';
}

/** What happened in one test, in all of its attempts. Times are the video's. */
export class TestLog {
  hiding: Hiding = 'typed';
  private readonly log = new StepLog();
  private readonly typing = new InputLog(secrets);
  private readonly attempts: Attempt[] = [];
  private readonly seen = new WeakMap<Command, Callsite | undefined>();
  private readonly noted = new Set<unknown>();
  private verdict: Outcome | undefined;
  /** Of hooks that ran after the last attempt, or in place of it. */
  private lateErrors: unknown[] = [];

  constructor(private readonly test: Test) {}

  get title(): string {
    return `${this.test.fixture.name} › ${this.test.name}`;
  }

  /** TestCafe announces no action of a Role, so each command is seen on its way in. */
  watch(attempt: TestRun): void {
    if (attempt.test.authCredentials?.password) secrets.add(attempt.test.authCredentials.password);
    intercept(attempt, 'executeCommand', (execute, command: Command, callsite?: Callsite) => {
      this.see(command, callsite);
      return execute();
    });
  }

  addAction(action: ActionDone, now: number): void {
    const { command, duration = 0, err } = action;
    if (command && !this.seen.has(command)) this.see(command);
    const wording = actionWording(action, command && this.seen.get(command));
    if (wording) this.log.addAction(wording, Math.max(0, now - duration), now, Boolean(err));
  }

  endAttempt({ errs, disconnected }: TestRun, start: number, now: number, cutOff: boolean): void {
    this.typing.flush();
    this.attempts.push({
      start,
      state: cutOff || disconnected ? 'interrupted' : errs.length > 0 ? 'failed' : 'passed',
    });
    this.log.addFailures(errs.map(failureMessage), start, now);
    for (const error of errs) this.noted.add(error);
  }

  /** With the last attempt, once the fixture's hooks have run. This is what TestCafe's reporters get. */
  conclude({ errs, unstable }: TestRun): void {
    this.lateErrors = errs.filter((error) => !this.noted.has(error));
    const last = this.attempts.at(-1);
    if (last && errs.length > 0) last.state = 'failed';
    const retried = unstable ?? this.attempts.some(({ state }) => state === 'failed');
    this.verdict = this.test.skip ? 'skipped' : errs.length > 0 ? 'failed' : retried ? 'unstable' : 'passed';
  }

  get outcome(): Outcome {
    return this.verdict ?? 'interrupted';
  }

  /** One for each attempt that has ended. */
  chapters(numbered = this.attempts.length > 1): Cue[] {
    return this.attempts.map(({ start, state }, index) => ({
      text: `${this.title} (${numbered ? `attempt ${index + 1}, ` : ''}${state})`,
      start,
      end: start,
    }));
  }

  /** With all that has been typed by now hidden. */
  steps(): Step[] {
    this.typing.flush();
    return this.log.steps(secrets);
  }

  lateFailures(): string[] {
    return this.lateErrors.map((error) => failureOf({ label: 'Failed:', detail: failureMessage(error) }, secrets));
  }

  private see(command: Command, callsite?: Callsite): void {
    this.seen.set(command, callsite);
    const { type, text, keys } = command;
    // Where the test does not say, TestCafe sets this as it runs the command, by whether the field is a password's.
    const isPlain = () => this.hiding === 'passwords' && command.options?.confidential === false;
    const add = (input: UserInput) => this.typing.add(Object.defineProperty(input, 'plain', { get: isPlain }));
    if (typeof text === 'string') add({ text });
    else if (typeof keys === 'string') for (const key of keys.trim().split(/\s+/)) add({ key });
    // A message may quote the keys as the test wrote them.
    if (typeof keys === 'string' && command.options?.confidential) secrets.add(keys);
    if (type && !TYPING.includes(type)) this.typing.end();
  }
}
