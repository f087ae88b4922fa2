import { EventEmitter } from 'node:events';
import { basename, dirname, join, resolve } from 'node:path';
import { debug } from '../debug';
import { messageOf, quote } from '../errors';
import { addon } from '../media/addon';
import { holdExit } from '../media/exit';
import { prepareTarget, sibling } from '../media/paths';
import type { Encoding, Fit, Size } from '../options/types';
import { Sequence, within } from '../live/deadline';
import { emptyPlaceholdersWarning, expandPattern } from './path-pattern';
import { readSettings, type RecorderSettings } from './recorder-settings';
import { Run } from './run';
import { SingleFile } from './single-file';
import { TestRunVideoRecorder } from './test-run-recorder';
import type { ActionDone, BrowserJob, TestRun, TestRunCreated, TimeStamp, WarningLog } from './types';

const SUPPORT_PATIENCE = 2500;

export interface VideoOptions {
  failedOnly?: boolean;
  singleFile?: boolean;
  pathPattern?: string;
  timeStamp?: TimeStamp;
  /** Accepted and unused. */
  ffmpegPath?: string;
  size?: Size | string;
  fit?: Fit;
  /** A subtitle track with each action and the failure's message. */
  captions?: boolean;
  /** The captions, also as a .vtt file beside the video. */
  webvtt?: boolean;
  /** An index.html beside the videos. */
  report?: boolean;
}

export interface SavedVideo {
  testRun: TestRun;
  videoPath: string;
  singleFile: boolean;
  /** Where each quarantine attempt starts; null with one attempt, and absent in single-file mode. */
  timecodes?: number[] | null;
  /** Where the test lies in the file, in milliseconds. */
  start: number;
  end: number;
}

/** Records the tests of one TestCafe browser job. Whatever goes wrong becomes a warning, and the tests go on. */
export class VideoRecorder extends EventEmitter<{ 'test-run-video-saved': [saved: SavedVideo] }> {
  readonly testRunVideoRecorders: Record<number, TestRunVideoRecorder> = {};

  readonly #options: VideoOptions & { timeStamp: TimeStamp };
  readonly #run: Run;
  readonly #finishes = new Sequence();
  /** Tests that are being set up or saved. */
  readonly #underWay = new Set<Promise<void>>();
  readonly #byTest = new Map<object, TestRunVideoRecorder>();
  /** Why a video is in a temporary folder, by its path there. */
  readonly #diverted = new Map<string, string>();
  #settings: RecorderSettings | undefined;
  #singleFile: SingleFile | undefined;
  /** Set while there is a single file or a report still to finish. */
  #releaseExit: (() => void) | undefined;

  constructor(
    readonly browserJob: BrowserJob,
    readonly basePath: string,
    options: VideoOptions = {},
    readonly encodingOptions?: Encoding | null,
    readonly warningLog?: WarningLog,
  ) {
    super();
    this.#options = { ...options, timeStamp: options.timeStamp ?? new Date() };
    this.#run = Run.join(this, warningLog);
    const on = <T>(event: string, handle: (payload: T) => unknown) =>
      browserJob.on(event, (payload: T) => this.#safely(() => handle(payload)));
    on('test-run-create', (created: TestRunCreated) => this.#track(this.#prepare(created)));
    on('test-run-ready', ({ index }: { index: number }) => this.testRunVideoRecorders[index]?.startCapturing());
    on('test-run-restart', ({ index }: { index: number }) => this.testRunVideoRecorders[index]?.onTestRunRestart());
    on('test-run-before-done', ({ index }: { index: number }) => this.#endTest(index));
    on('done', () => this.finish());
    if (options.captions || options.webvtt || options.report)
      on('test-action-done', (action: ActionDone) => this.#onAction(action));
    // The job announces only a test's first attempt.
    browserJob._messageBus?.on('test-run-start', this.#onAttempt);
  }

  /**
   * Saves the tests that are still being recorded, and finishes the single file and the report. It runs by itself
   * at the job's end; wait for it after aborting a job. It never rejects.
   */
  finish(): Promise<void> {
    return this.#finishes.run(async () => {
      await Promise.allSettled(this.#underWay);
      await Promise.all(
        Object.values(this.testRunVideoRecorders).map((recorder) => this.#safely(() => this.#save(recorder, true))),
      );
      await this.#finishFiles();
      this.browserJob._messageBus?.off?.('test-run-start', this.#onAttempt);
      await this.#run.leave(this);
    });
  }

  async #safely(work: () => unknown): Promise<void> {
    try {
      await work();
    } catch (error) {
      this.#run.addWarning(messageOf(error));
    }
  }

  #track(work: Promise<void>): Promise<void> {
    this.#underWay.add(work);
    return work.finally(() => this.#underWay.delete(work));
  }

  readonly #onAttempt = (attempt: TestRun): void => {
    // The bus is the whole run's, and other browsers run the same tests.
    if (this.browserJob.browserConnections?.includes(attempt.browserConnection))
      this.#byTest.get(attempt.test)?.follow(attempt);
  };

  #onAction(action: ActionDone): void {
    const recorders = Object.values(this.testRunVideoRecorders);
    const only = recorders.length === 1 ? recorders[0] : undefined;
    (action.testRun ? this.#byTest.get(action.testRun.test) : only)?.onAction(action);
  }

  async #prepare(created: TestRunCreated): Promise<void> {
    // After a lost browser, TestCafe announces the same test again.
    if (created.legacy || this.testRunVideoRecorders[created.index]) return;
    addon();
    const { failedOnly, singleFile, captions, webvtt } = this.#options;
    const { encoding, size, fit } = (this.#settings ??= readSettings(
      this.#options,
      this.encodingOptions ?? {},
      this.#run,
    ));
    const recorder = new TestRunVideoRecorder(created, { path: this.basePath, encodingOptions: encoding }, this.#run);
    if (
      !(await within(
        SUPPORT_PATIENCE,
        'The question whether the browser can record video',
        recorder.isVideoSupported(),
      ))
    ) {
      return this.#run.addWarning(`Video recording is not supported by the "${recorder.testRunInfo.alias}" browser.`);
    }
    if (!(await recorder.isVideoEnabled())) return;

    const path = this.#takePath(recorder, this.#settings);
    const single = this.#singleFile;
    recorder.settings = {
      videoPath: await this.#writable(path, this.#settings),
      size,
      fit,
      sizeFor: single && !size ? (first) => single.sizeFor(first) : undefined,
      spool: Boolean(failedOnly),
      captions: Boolean(captions || webvtt),
      annotate: !singleFile,
      webvtt: webvtt && !singleFile,
    };
    await recorder.init();
    this.testRunVideoRecorders[created.index] = recorder;
    this.#byTest.set(created.testRun.test, recorder);
  }

  #takePath({ testRunInfo: info }: TestRunVideoRecorder, { extension, output }: RecorderSettings): string {
    if (!this.#singleFile) {
      const { pathPattern: pattern, timeStamp, singleFile = false, webvtt = false } = this.#options;
      const { path, empty } = expandPattern({ pattern, info, timeStamp, singleFile, extension });
      if (empty.length > 0) this.#run.addWarning(emptyPlaceholdersWarning(empty));
      const taken = this.#run.takePath(resolve(this.basePath, path));
      if (!singleFile) return taken;
      this.#singleFile = new SingleFile(taken, output, webvtt);
    }
    return sibling(this.#singleFile.path, `test-${info.testIndex}`);
  }

  /** The path itself, or one in a temporary folder when it cannot be written. */
  async #writable(path: string, { overwrite }: RecorderSettings): Promise<string> {
    try {
      await this.#run.makeFolder(dirname(path));
      await prepareTarget(path, overwrite);
      return path;
    } catch (error) {
      const elsewhere = join(await this.#run.makeTemporaryFolder(), basename(path));
      this.#diverted.set(elsewhere, `Cannot write ${quote(path)}: ${messageOf((error as Error).cause ?? error)}`);
      return elsewhere;
    }
  }

  async #endTest(index: number): Promise<void> {
    const recorder = this.testRunVideoRecorders[index];
    if (recorder) await this.#track(this.#save(recorder, false));
    // Nothing waits for the job's `done`, so the files are finished with the last test.
    const { hasQueuedTestRuns, _opts } = this.browserJob;
    const idle = Object.keys(this.testRunVideoRecorders).length === 0 && this.#underWay.size === 0;
    if (idle) this.#singleFile?.forgetUnusedSize();
    if ((idle && hasQueuedTestRuns === false) || (_opts?.stopOnFirstFail && recorder?.outcome === 'failed'))
      await this.#finishFiles();
  }

  async #save(recorder: TestRunVideoRecorder, interrupted: boolean): Promise<void> {
    delete this.testRunVideoRecorders[recorder.index];
    this.#byTest.delete(recorder.testRun.test);
    // A test that was cut off did not pass, and its last moments may be the ones that matter.
    if (this.#options.failedOnly && !recorder.hasErrors && !interrupted) await recorder.videoRecorder?.discard();
    else await recorder.finishCapturing();
    const { result } = recorder;
    if (!result?.path) return this.#run.returnPath(recorder.settings.videoPath ?? '');

    const saved: SavedVideo = {
      testRun: recorder.testRun,
      videoPath: result.path,
      singleFile: false,
      start: 0,
      end: result.duration,
    };
    let trouble = this.#diverted.get(result.path);
    if (this.#singleFile && !trouble) {
      try {
        const span = await this.#singleFile.add(result.path, recorder.attempts, recorder.captions);
        Object.assign(saved, span, { videoPath: this.#singleFile.path, singleFile: true });
      } catch (error) {
        trouble = messageOf(error);
      }
    }
    if (trouble) this.#run.addWarning(`${trouble}. The test's video is in ${quote(result.path)}.`);
    if (!saved.singleFile) saved.timecodes = recorder.timecodes;
    if (this.#options.report) this.#run.report.add(recorder.reportEntry(saved, interrupted));
    if (this.#options.report || saved.singleFile) this.#releaseExit ??= holdExit(() => this.#finishOnExit());
    this.emit('test-run-video-saved', saved);
  }

  async #finishFiles(): Promise<void> {
    const release = this.#releaseExit;
    this.#releaseExit = undefined;
    await this.#safely(() => this.#singleFile?.finish());
    if (release && this.#options.report) await this.#safely(() => this.#run.report.write(this.basePath));
    release?.();
  }

  #finishOnExit(): void {
    this.#singleFile?.finishNow().catch((error: unknown) => debug(messageOf(error)));
    if (this.#options.report) void this.#safely(() => this.#run.report.writeNow(this.basePath));
  }
}
