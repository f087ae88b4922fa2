// A spec's video runs from its first `beforeEach` hook to its last `afterEach`. WebdriverIO's hooks do not say which
// spec a hook is for, nor that one has timed out, so a reporter of our own hears that from Jasmine.
import { failureIn } from '../report/steps';
import type { MochaResult } from './mocha';
import type { TestFacts, WorkerVideos } from './worker';

interface Result {
  id: string;
  description: string;
  filename?: string;
  status?: string;
  failedExpectations: object[];
}

export interface Jasmine {
  getEnv(): { addReporter(reporter: object): void };
}

export class JasmineRun {
  private readonly suites: { title: string; hasRunSpec: boolean }[] = [];
  private spec: { result: Result; isRecorded: boolean; hasRunBody: boolean } | undefined;
  private endChapter: (() => void) | undefined;
  private readonly noted = new WeakSet<object>();

  /** `file` where the worker has only one. Jasmine often takes WebdriverIO's wrapper for a spec's file. */
  constructor(
    jasmine: Jasmine,
    private readonly videos: WorkerVideos,
    private readonly file: string | undefined,
  ) {
    jasmine.getEnv().addReporter({
      suiteStarted: ({ description }: Result) => void this.suites.push({ title: description, hasRunSpec: false }),
      suiteDone: () => void this.suites.pop(),
      specStarted: (result: Result) => void (this.spec = { result, isRecorded: false, hasRunBody: false }),
      specDone: (result: Result) => this.endSpec(result),
    });
  }

  /** Before a spec's body or any hook. */
  async before(isHook: boolean): Promise<void> {
    const { spec } = this;
    this.endChapter?.();
    const isAfter = spec ? spec.hasRunBody : this.suites.at(-1)?.hasRunSpec;
    const hook = `"${isAfter ? 'after' : 'before'} ${spec ? 'each' : 'all'}" hook`;
    if (spec) await this.recordSpec();
    else await this.videos.begin({ ...this.factsOf({}, hook), sharedHook: true });
    if (spec && !isHook) spec.hasRunBody = true;
    this.endChapter = this.videos.attempt?.timeline.beginChapter(spec && !isHook ? spec.result.description : hook);
  }

  /** For a hook that serves several specs, WebdriverIO may repeat the error of the last spec. */
  after({ error, retries }: MochaResult): void {
    const { attempt } = this.videos;
    this.endChapter?.();
    if (!attempt) return;
    attempt.recovered ||= Boolean(retries?.attempts);
    if (this.spec) return this.noteFailures(this.spec.result.failedExpectations);
    attempt.status = 'passed';
    if (error) this.noteFailures([Object(error) as object]);
  }

  private async recordSpec(): Promise<void> {
    if (!this.spec || this.spec.isRecorded) return;
    this.spec.isRecorded = true;
    const { id, description, filename } = this.spec.result;
    await this.videos.begin(this.factsOf(id, description, filename));
  }

  private async endSpec({ id, description, filename, status, failedExpectations }: Result): Promise<void> {
    // One whose `beforeAll` has failed calls no hook.
    if (status === 'failed') await this.recordSpec();
    const attempt = this.spec?.isRecorded ? this.videos.attempt : undefined;
    this.spec = undefined;
    for (const suite of this.suites) suite.hasRunSpec = true;
    if (!attempt) return status === 'pending' ? this.videos.skip(this.factsOf(id, description, filename)) : undefined;
    this.endChapter?.();
    this.noteFailures(failedExpectations);
    attempt.status = status === 'passed' || status === 'failed' ? status : 'skipped';
    await this.videos.end();
  }

  private noteFailures(errors: object[]): void {
    for (const error of errors.filter((one) => !this.noted.has(one))) {
      this.noted.add(error);
      this.videos.attempt?.fail(failureIn(error));
    }
  }

  private factsOf(identity: unknown, title: string, filename = ''): TestFacts {
    return { identity, file: this.file ?? filename, titles: [...this.suites.map((suite) => suite.title), title] };
  }
}
