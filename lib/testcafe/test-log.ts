import type { Cue } from '../addon/addon';
import { Attempt } from '../attempt/attempt';
import type { Policy } from '../attempt/modes';
import { endAction } from '../attempt/timeline';
import { notesOf } from '../attempt/video-notes';
import { intercept } from '../intercept';
import { VideoClock } from '../live/clock';
import type { PageActivity } from '../live/page-activity';
import { attemptName } from '../report/attempts';
import { InputLog, type Hiding, type UserInput } from '../report/input-log';
import type { VideoNotes } from '../report/notes';
import type { Outcome } from '../report/page';
import { Secrets } from '../report/secrets';
import { unseenFailure } from '../report/steps';
import { now } from '../time';
import type { ActionDone, Callsite, Command, Test, TestRun } from './types';
import { actionWording, failureMessage, failureOfError } from './wording';

/** Of the whole process: a Role logs in once, and serves every later test and run. */
const secrets = new Secrets();
const TYPING = ['type-text', 'press-key'];

/** What happened in one test. All of its attempts are in one video. */
export class TestLog {
  hiding: Hiding = 'typed';
  policy: Policy = 'keep';
  /** The video's, where there is one. */
  clock = new VideoClock();
  private readonly typing = new InputLog(secrets);
  private readonly ended: Attempt[] = [];
  private running: Attempt | undefined;
  private readonly seen = new WeakMap<Command, Callsite | undefined>();
  private readonly noted = new Set<unknown>();
  private verdict: Outcome | undefined;
  /** Of hooks that ran after the last attempt, or in place of it. */
  private lateErrors: unknown[] = [];

  constructor(private readonly test: Test) {}

  get title(): string {
    return `${this.test.fixture.name} › ${this.test.name}`;
  }

  /** Whether any attempt so far is worth its video. */
  get kept(): boolean {
    return this.ended.some((attempt) => attempt.kept);
  }

  /** TestCafe announces no action of a Role, so each command is seen on its way in. */
  watch(attempt: TestRun, page: PageActivity | undefined): void {
    if (page) this.attempt.watch(page);
    if (attempt.test.authCredentials?.password) secrets.add(attempt.test.authCredentials.password);
    intercept(attempt, 'executeCommand', (execute, command: Command, callsite?: Callsite) => {
      this.see(command, callsite);
      return execute();
    });
  }

  addAction(action: ActionDone): void {
    const { command, duration = 0, err } = action;
    if (command && !this.seen.has(command)) this.see(command);
    const wording = actionWording(action, command && this.seen.get(command));
    if (!wording) return;
    const begun = this.attempt.timeline.beginAction(wording, undefined, now() - duration);
    endAction(begun, err ? failureMessage(err) : undefined);
  }

  endAttempt({ errs, disconnected }: TestRun, cutOff: boolean): void {
    const { attempt } = this;
    this.typing.flush();
    for (const error of errs) {
      attempt.fail(failureOfError(error));
      this.noted.add(error);
    }
    attempt.status = cutOff || disconnected ? 'interrupted' : errs.length > 0 ? 'failed' : 'passed';
    attempt.end();
    this.ended.push(attempt);
    this.running = undefined;
  }

  /** With the last attempt, once the fixture's hooks have run. This is what TestCafe's reporters get. */
  conclude({ errs, unstable }: TestRun): void {
    this.lateErrors = errs.filter((error) => !this.noted.has(error));
    const last = this.ended.at(-1);
    if (last && errs.length > 0) last.status = 'failed';
    const retried = unstable ?? this.ended.some(({ status }) => status === 'failed');
    this.verdict = this.test.skip ? 'skipped' : errs.length > 0 ? 'failed' : retried ? 'unstable' : 'passed';
  }

  get outcome(): Outcome {
    return this.verdict ?? 'interrupted';
  }

  /** One for each attempt that has ended. */
  chapters(numbered = this.ended.length > 1): Cue[] {
    return this.spans().map(({ attempt, start }, index) => ({
      text: `${this.title} (${numbered ? attemptName(index, attempt.status) : attempt.status})`,
      start,
      end: start,
    }));
  }

  /** For each attempt that has ended, with all that has been typed by now hidden. */
  notes(): (VideoNotes & { start: number; status: string })[] {
    this.typing.flush();
    return this.spans().map(({ attempt: { timeline, status }, start, since }) => ({
      ...notesOf(timeline, { clock: this.clock, since, shows: () => true }, secrets),
      start,
      status,
    }));
  }

  lateFailures(): string[] {
    return this.lateErrors.map((error) => unseenFailure('Failed:', failureOfError(error), secrets));
  }

  private get attempt(): Attempt {
    return (this.running ??= new Attempt(this.policy));
  }

  /** Each attempt has the video from where the one before ended. */
  private spans(): { attempt: Attempt; since: number; start: number }[] {
    return this.ended.map((attempt, index) => {
      const since = this.ended[index - 1]?.timeline.end ?? 0;
      return { attempt, since, start: Math.round(this.clock.at(since)) };
    });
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
