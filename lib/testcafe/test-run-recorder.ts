import { join } from 'node:path';
import type { Cue } from '../media/addon';
import type { VideoResult } from '../media/writer-options';
import type { Encoding } from '../options/types';
import type { ReportEntry } from '../report/page';
import { VideoRecorderProcess, type ProcessOptions } from './process';
import { StepLog, type Step } from '../report/steps';
import type { ActionDone, ParsedUserAgent, Test, TestRun, TestRunCreated, WarningLog } from './types';

export interface TestRunInfo {
  testIndex: number;
  fixture: string;
  test: string;
  timecodes: number[] | null;
  alias: string;
  parsedUserAgent: ParsedUserAgent;
}

/** What a VideoRecorder adds to TestCafe's arguments. */
export interface ClipSettings extends ProcessOptions {
  /** Record straight to this file, so that a killed run leaves its partial file there. */
  videoPath?: string;
  /** Put the chapters and captions into the clip itself. */
  annotate?: boolean;
  captions?: boolean;
}

/** Records one test, with all of its attempts. */
export class TestRunVideoRecorder {
  /** The first attempt's. */
  readonly testRun: TestRun;
  readonly test: Test;
  readonly index: number;
  readonly path: string;
  readonly ffmpegPath: string | null | undefined;
  readonly encodingOptions: Encoding | null | undefined;
  tempFiles: { tempVideoPath: string; tempMergeConfigPath: string; tmpMergeName: string } | null = null;
  videoRecorder: VideoRecorderProcess | null = null;
  timecodes: number[] | null = null;
  /** @internal */
  settings: ClipSettings = {};

  readonly #warningLog: WarningLog | undefined;
  readonly #log = new StepLog();
  /** For each attempt that has ended: whether it failed. */
  readonly #failures: boolean[] = [];
  #attempt: TestRun;

  constructor(
    { testRun, test, index }: TestRunCreated,
    {
      path,
      ffmpegPath,
      encodingOptions,
    }: { path: string; ffmpegPath?: string | null; encodingOptions?: Encoding | null },
    warningLog?: WarningLog,
  ) {
    this.testRun = this.#attempt = testRun;
    this.test = test;
    this.index = index;
    this.path = path;
    this.ffmpegPath = ffmpegPath;
    this.encodingOptions = encodingOptions;
    this.#warningLog = warningLog;
  }

  get testRunInfo(): TestRunInfo {
    const { alias, parsedUserAgent } = this.testRun.browserConnection.browserInfo;
    const { index: testIndex, test, timecodes } = this;
    return { testIndex, fixture: test.fixture.name, test: test.name, timecodes, alias, parsedUserAgent };
  }

  get hasErrors(): boolean {
    return this.testRun.errs.length > 0;
  }

  async isVideoSupported(): Promise<boolean> {
    const { provider, id } = this.testRun.browserConnection;
    return Boolean((await provider.hasCustomActionForBrowser(id))?.hasGetVideoFrameData);
  }

  async isVideoEnabled(): Promise<boolean> {
    return !this.test.skip;
  }

  async init(): Promise<void> {
    const connection = this.testRun.browserConnection;
    const named = (prefix: string, extension: string) =>
      join(this.path, `${prefix}-${connection.id}-${this.index}.${extension}`);
    const tempVideoPath = this.settings.videoPath ?? named('tmp-video', 'mp4');
    this.tempFiles = {
      tempVideoPath,
      tempMergeConfigPath: named('config', 'txt'),
      tmpMergeName: named('tmp-video-merge', 'mp4'),
    };
    this.videoRecorder = new VideoRecorderProcess(tempVideoPath, this.ffmpegPath, connection, this.encodingOptions);
    this.videoRecorder.options = this.settings;
    this.videoRecorder.on('warning', ({ message }) => this.#warningLog?.addWarning(message));
    await this.videoRecorder.init();
  }

  async startCapturing(): Promise<void> {
    await this.videoRecorder?.startCapturing();
  }

  async finishCapturing(): Promise<void> {
    const live = this.videoRecorder?.live;
    if (live && this.videoRecorder?.active) {
      live.clock.pause();
      this.#endAttempt();
      if (this.settings.annotate) {
        for (const { text, start } of this.timecodes ? this.attempts : []) live.addChapter(text, start);
        for (const { text, start, end } of this.captions) live.addCaption(text, start, end - start);
      }
    }
    await this.videoRecorder?.finishCapturing();
  }

  onTestRunRestart(): void {
    this.#endAttempt();
    (this.timecodes ??= [0]).push(Math.round(this.#now));
  }

  /**
   * Records an attempt from when its page is ready to its last paint. With concurrency a retry may run in
   * another browser than the first attempt, and the time between them belongs to other tests.
   * @internal
   */
  follow(attempt: TestRun): void {
    const recorder = this.videoRecorder;
    if (!recorder) return;
    this.#attempt = attempt;
    recorder.connection = attempt.browserConnection;
    if (attempt !== this.testRun) attempt.on?.('ready', () => recorder.startCapturing());
    attempt.on?.('before-done', () =>
      recorder.live?.detach(attempt.errs.length > 0 || !this.settings.spool || this.hasErrors),
    );
    attempt.on?.('disconnected', () => recorder.live?.detach(false));
  }

  /** @internal */
  onAction(action: ActionDone): void {
    this.#log.addAction(action, this.#now);
  }

  /** @internal */
  get result(): VideoResult | undefined {
    return this.videoRecorder?.result;
  }

  /** @internal */
  get outcome(): 'passed' | 'failed' | 'unstable' {
    if (!this.#failures.includes(true)) return 'passed';
    return this.#failures.at(-1) ? 'failed' : 'unstable';
  }

  /** @internal A chapter for each attempt. */
  get attempts(): Cue[] {
    const title = `${this.test.fixture.name} › ${this.test.name}`;
    return this.#failures.map((failed, index) => {
      const start = this.timecodes?.[index] ?? 0;
      const attempt = this.timecodes ? `attempt ${index + 1}, ` : '';
      return { text: `${title} (${attempt}${failed ? 'failed' : 'passed'})`, start, end: start };
    });
  }

  /** @internal */
  get steps(): Step[] {
    return this.#log.steps();
  }

  /** @internal */
  get captions(): Cue[] {
    return this.settings.captions ? this.steps : [];
  }

  /** @internal */
  reportEntry(
    { videoPath, start, end }: Pick<ReportEntry, 'videoPath' | 'start' | 'end'>,
    interrupted: boolean,
  ): ReportEntry {
    const { fixture, test, testIndex, parsedUserAgent } = this.testRunInfo;
    const { attempts: chapters, steps } = this;
    const outcome = interrupted ? 'interrupted' : this.outcome;
    return {
      fixture,
      test,
      testIndex,
      browser: parsedUserAgent.prettyUserAgent,
      outcome,
      videoPath,
      start,
      end,
      chapters,
      steps,
    };
  }

  get #now(): number {
    return this.videoRecorder?.live?.clock.now() ?? 0;
  }

  #endAttempt(): void {
    this.#failures.push(this.#attempt.errs.length > 0);
    this.#log.addFailures(this.#attempt.errs, this.timecodes?.at(-1) ?? 0, this.#now);
  }
}
