import { join } from 'node:path';
import type { Cue } from '../addon/addon';
import { intercept } from '../intercept';
import { fallbackAmong, isFallback, type Fallback } from '../report/fallbacks';
import type { VideoResult } from '../writer/writer-options';
import type { Encoding } from '../options/types';
import { captionsOf } from '../report/steps';
import { activityIn } from './built-in-browsers';
import { VideoRecorderProcess, type ProcessOptions } from './process';
import { TestLog } from './test-log';
import type { ActionDone, Command, ParsedUserAgent, Test, TestRun, TestRunCreated, WarningLog } from './types';

/** The commands that may change what the page shows. */
const ACTION =
  /click|type-text|press-key|hover|drag|scroll|select-|navigate|upload|dispatch|client-function|role|window/;
const RESIZE_WARNING = /^The browser window was resized during .* recorded a video/;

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

  /** @internal */
  fallback: Fallback = null;
  /** @internal */
  readonly log: TestLog;

  readonly #warningLog: WarningLog | undefined;
  #length: number | undefined;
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
    this.log = new TestLog(test);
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
    this.videoRecorder.on('warning', (warning) => {
      // Under a VideoRecorder, the run's last warning tells of those.
      if (isFallback(warning)) this.fallback = fallbackAmong([warning]);
      if (!isFallback(warning) || !this.settings.videoPath) this.#warningLog?.addWarning(warning.message);
    });
    await this.videoRecorder.init();
    this.log.clock = this.videoRecorder.live?.clock ?? this.log.clock;
  }

  async startCapturing(): Promise<void> {
    await this.videoRecorder?.startCapturing();
  }

  async finishCapturing(): Promise<void> {
    this.endLastAttempt(false);
    const live = this.videoRecorder?.active && this.settings.annotate ? this.videoRecorder.live : undefined;
    // Not sooner, or text that is typed later in the test could not be hidden in them.
    for (const { text, start, end } of live ? this.captions : []) live?.addCaption(text, start, end - start);
    await this.videoRecorder?.finishCapturing();
  }

  onTestRunRestart(): void {
    this.timecodes ??= [0];
    this.#endAttempt(false);
    this.timecodes.push(Math.round(this.log.notes().at(-1)?.duration ?? 0));
  }

  /** @internal */
  endLastAttempt(cutOff: boolean): void {
    if (this.#length !== undefined) return;
    this.videoRecorder?.live?.stopClock();
    this.#length = this.log.clock.now();
    this.#endAttempt(cutOff);
  }

  /**
   * Records an attempt from when its page is ready to its last paint. With concurrency a retry may run in
   * another browser than the first attempt, and the time between them belongs to other tests.
   * @internal
   */
  follow(attempt: TestRun): void {
    this.#attempt = attempt;
    const recorder = this.videoRecorder;
    this.log.watch(attempt, recorder ? activityIn(attempt.browserConnection) : undefined);
    if (!recorder) return;
    dropResizeWarning(attempt);
    cueCommands(attempt);
    recorder.connection = attempt.browserConnection;
    if (attempt !== this.testRun) attempt.on?.('ready', () => recorder.startWithTest());
    attempt.on?.('before-done', () => {
      // A hook may still fail a test that passed, so even that needs a picture.
      const likelyDropped = this.settings.spool && attempt.errs.length === 0 && !this.hasErrors;
      return recorder.live?.detach(!likelyDropped || !recorder.live.hasPicture);
    });
    attempt.on?.('disconnected', () => recorder.live?.detach(false));
  }

  /** @internal */
  onAction(action: ActionDone): void {
    this.log.addAction(action);
  }

  /** @internal */
  get result(): VideoResult | undefined {
    return this.videoRecorder?.result;
  }

  /** @internal */
  get attempt(): TestRun {
    return this.#attempt;
  }

  /** @internal */
  get captions(): Cue[] {
    const steps = this.settings.captions ? this.log.notes().flatMap((notes) => notes.steps) : [];
    return captionsOf(steps, this.#length ?? Infinity);
  }

  #endAttempt(cutOff: boolean): void {
    this.log.endAttempt(this.#attempt, cutOff);
    const chapter = this.log.chapters(true).at(-1);
    if (chapter && this.timecodes && this.settings.annotate && this.videoRecorder?.active)
      this.videoRecorder.live?.addChapter(chapter.text, chapter.start);
  }
}

function cueCommands(attempt: TestRun): void {
  // A command has a long way to the page.
  const cue = () => activityIn(attempt.browserConnection).cue('soon');
  intercept(attempt, 'executeCommand', (execute, command?: Command) => {
    if (ACTION.test(command?.type ?? '')) cue();
    const result = execute();
    // The test gets the failure.
    Promise.resolve(result).catch(cue);
    return result;
  });
}

/** TestCafe says that a resize breaks the video, which is true of its own recorder only. */
function dropResizeWarning({ warningLog: log }: TestRun): void {
  if (!log) return;
  const add = log.addWarning.bind(log);
  log.addWarning = (warning, ...values) => {
    if (!RESIZE_WARNING.test(typeof warning === 'string' ? warning : warning.message)) add(warning, ...values);
  };
}
