// A test's video runs from its first `beforeEach` hook to its last `afterEach`. Mocha does not say which is the last, so
// the video ends when something else begins.
import { failureIn } from '../report/steps';
import type { TestFacts, WorkerVideos } from './worker';

interface Suite {
  title: string;
  parent?: Suite;
  suites: Suite[];
  tests: Runnable[];
}

/** WebdriverIO's copy of a test or a hook has these too. */
export interface RunnableCopy {
  fn?: unknown;
  _currentRetry?: number;
}

interface Runnable extends RunnableCopy {
  title: string;
  /** A hook's title is rewritten to name the test that it failed for. */
  originalTitle?: string;
  file?: string;
  parent?: Suite;
  titlePath(): string[];
  isPending(): boolean;
  resetTimeout(): void;
  retriedTest?(): Runnable | undefined;
}

export interface MochaContext {
  /** The test or the hook that is running. */
  test?: Runnable;
  /** The test that a hook runs for. */
  currentTest?: Runnable;
}

export interface MochaResult {
  error?: unknown;
  skipped?: boolean;
  retries?: { attempts: number };
}

const TIMED_OUT: MochaResult = { error: 'The test timed out' };

const factsOf = (test: Runnable): TestFacts => ({
  identity: test.retriedTest?.() ?? test,
  file: test.file ?? '',
  titles: test.titlePath(),
});
const testsOf = ({ tests, suites }: Suite): Runnable[] => [...tests, ...suites.flatMap(testsOf)];
const rootOf = (suite: Suite): Suite => (suite.parent ? rootOf(suite.parent) : suite);

export class MochaRun {
  private recorded: Runnable | undefined;
  private part: { runnable: Runnable; endChapter: () => void; decides: boolean } | undefined;
  private root: Suite | undefined;

  constructor(private readonly videos: WorkerVideos) {}

  /** Before a test's body or any hook. Other frameworks call the same hooks, with no such context. */
  async before({ test: runnable, currentTest }: MochaContext = {}, isHook: boolean): Promise<void> {
    if (!runnable?.titlePath) return;
    this.root ??= runnable.parent && rootOf(runnable.parent);
    this.endPart(TIMED_OUT);
    // Mocha names a hook after its function, which is WebdriverIO's.
    const title = (runnable.originalTitle ?? runnable.title).replace(/: wrappedHook$/, '');
    const sharedHook = isHook && !/^"\w+ each"/.test(title);
    const owner = (isHook && !sharedHook && currentTest) || runnable;
    if (owner !== this.recorded) {
      this.recorded = owner;
      const facts = factsOf(owner);
      await this.videos.begin(
        sharedHook ? { ...facts, titles: [...facts.titles.slice(0, -1), title], sharedHook } : facts,
      );
      // Starting a video must not use up the test's time.
      runnable.resetTimeout();
    }
    const endChapter = this.videos.attempt?.timeline.beginChapter(title);
    this.part = endChapter && { runnable, endChapter, decides: owner === runnable };
  }

  /** For one that Mocha has given up on, this comes late or never. */
  after(ended: RunnableCopy | undefined, result: MochaResult): void {
    const running = this.part?.runnable;
    if (running?.fn === ended?.fn && running?._currentRetry === ended?._currentRetry) this.endPart(result);
  }

  /** No hook is called for a test that is skipped from the start. */
  close(): void {
    this.endPart(TIMED_OUT);
    for (const test of this.root ? testsOf(this.root) : []) if (test.isPending()) this.videos.skip(factsOf(test));
  }

  private endPart({ error, skipped, retries }: MochaResult): void {
    const { part } = this;
    const { attempt } = this.videos;
    this.part = undefined;
    if (!part || !attempt) return;
    part.endChapter();
    attempt.recovered ||= Boolean(retries?.attempts);
    if (error) attempt.fail(failureIn(error));
    else if (attempt.status !== 'failed' && (skipped || part.decides)) attempt.status = skipped ? 'skipped' : 'passed';
  }
}
