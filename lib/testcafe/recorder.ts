import { EventEmitter } from 'node:events';
import { basename, dirname, join, resolve } from 'node:path';
import { debug } from '../debug';
import { messageOf, quote } from '../errors';
import { addon } from '../addon/addon';
import { holdExit } from '../addon/exit';
import { prepareTarget, sibling } from '../io/paths';
import type { Encoding } from '../options/types';
import { Sequence, within } from '../live/deadline';
import { readHiding } from '../report/input-log';
import { expandPattern } from './path-pattern';
import { readSettings, type RecorderSettings, type VideoOptions } from './recorder-settings';
import { Run, type ReportedTest } from './run';
import { SingleFile } from './single-file';
import { TestRunVideoRecorder } from './test-run-recorder';
import type {
  ActionDone,
  BrowserJob,
  TestRun,
  TestRunController,
  TestRunCreated,
  TimeStamp,
  WarningLog,
} from './types';

const SUPPORT_PATIENCE = 2500;
/** Enough to encode a full spool on a slow machine. It is for a disk that has stopped answering. */
const SAVE_PATIENCE = 120_000;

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
  /** Tests that TestCafe has not concluded yet, also those that get no video. */
  readonly #byTest = new Map<object, TestRunVideoRecorder>();
  readonly #videos = new WeakMap<TestRunVideoRecorder, ReportedTest['video']>();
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
      browserJob.on(event, (payload: T) => this.#safely(`The recorder's work on ${event}`, () => handle(payload)));
    on('test-run-create', (created: TestRunCreated) => this.#track(this.#prepare(created)));
    on('test-run-ready', ({ index }: TestRunController) =>
      this.testRunVideoRecorders[index]?.videoRecorder?.startWithTest(),
    );
    on('test-run-restart', ({ index }: TestRunController) => this.#at(index)?.onTestRunRestart());
    on('test-run-before-done', (controller: TestRunController) => this.#endTest(controller));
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
      await this.#safely('Saving the last videos', () => Promise.allSettled(this.#underWay));
      const cutOff = (recorder: TestRunVideoRecorder) =>
        this.#safely('Saving an interrupted test', async () => {
          recorder.endLastAttempt(true);
          await this.#save(recorder);
          this.#report(recorder);
        });
      await Promise.all([...this.#byTest.values()].map(cutOff));
      await this.#finishFiles();
      this.browserJob._messageBus?.off?.('test-run-start', this.#onAttempt);
      await this.#safely('Removing empty folders', () => this.#run.leave(this));
    });
  }

  /** All that TestCafe waits for goes through here, so none of it can fail a run or hold it up for ever. */
  async #safely(what: string, work: () => unknown): Promise<void> {
    try {
      await within(SAVE_PATIENCE, what, Promise.resolve(work()));
    } catch (error) {
      this.#run.addWarning(messageOf(error));
    }
  }

  #at(index: number): TestRunVideoRecorder | undefined {
    return [...this.#byTest.values()].find((recorder) => recorder.index === index);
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
    const recorders = [...this.#byTest.values()];
    const only = recorders.length === 1 ? recorders[0] : undefined;
    (action.testRun ? this.#byTest.get(action.testRun.test) : only)?.onAction(action);
  }

  async #prepare(created: TestRunCreated): Promise<void> {
    // After a lost browser, TestCafe announces the same test again.
    if (created.legacy || this.#at(created.index)) return;
    addon();
    const { failedOnly, singleFile, captions, webvtt } = this.#options;
    const { encoding, size, fit, capture, motion, marks, pageAudio } = (this.#settings ??= readSettings(
      this.#options,
      this.encodingOptions ?? {},
      this.#run,
    ));
    const recorder = new TestRunVideoRecorder(created, { path: this.basePath, encodingOptions: encoding }, this.#run);
    recorder.log.hiding = readHiding(this.#options.hide, (message) => this.#run.addWarning(message));
    recorder.log.policy = failedOnly ? 'keep on failure' : 'keep';
    this.#byTest.set(created.testRun.test, recorder);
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

    const path = this.#takePath(recorder, this.#settings, Boolean(created.quarantine));
    const single = this.#singleFile;
    recorder.settings = {
      videoPath: await this.#writable(path, this.#settings),
      size,
      fit,
      capture,
      motion,
      marks,
      pageAudio,
      sizeFor: single && !size ? (first) => single.sizeFor(first) : undefined,
      spool: Boolean(failedOnly),
      captions: Boolean(captions || webvtt),
      annotate: !singleFile,
      webvtt: webvtt && !singleFile,
    };
    await recorder.init();
    this.testRunVideoRecorders[created.index] = recorder;
  }

  #takePath(
    { testRunInfo: info }: TestRunVideoRecorder,
    { extension, output, pageAudio }: RecorderSettings,
    quarantine: boolean,
  ): string {
    if (!this.#singleFile) {
      const { pathPattern: pattern, timeStamp, singleFile = false, webvtt = false } = this.#options;
      const { path, warnings } = expandPattern({ pattern, info, timeStamp, singleFile, quarantine, extension });
      for (const warning of warnings) this.#run.addWarning(warning);
      const taken = this.#run.takePath(resolve(this.basePath, path));
      if (!singleFile) return taken;
      this.#singleFile = new SingleFile(taken, output, webvtt, pageAudio);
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

  async #endTest(controller: TestRunController): Promise<void> {
    const recorder = this.#at(controller.index);
    if (!recorder) return;
    recorder.endLastAttempt(false);
    const conclude = () =>
      this.#safely('Concluding a test', () => this.#conclude(recorder, controller.testRun ?? recorder.attempt));
    const emit = controller.emit?.bind(controller);
    // A fixture's `after` hook may yet fail the test. The job's own event for that comes in the tests' order and beside
    // the reporters, which need the video first.
    if (emit) {
      controller.emit = async (event, ...payload) => {
        if (event === 'test-run-done') await conclude();
        return emit(event, ...payload);
      };
    }
    if (recorder.log.kept) await this.#safely('Saving a video', () => this.#track(this.#save(recorder)));
    if (!emit) await conclude();
  }

  async #conclude(recorder: TestRunVideoRecorder, lastAttempt: TestRun): Promise<void> {
    if (!this.#byTest.delete(recorder.testRun.test)) return;
    recorder.log.conclude(lastAttempt);
    const failed = recorder.log.outcome === 'failed';
    await this.#track(this.#save(recorder).finally(() => this.#report(recorder)));
    // Nothing waits for the job's `done`, so the files are finished with the last test.
    const { hasQueuedTestRuns, _opts } = this.browserJob;
    const idle = this.#byTest.size === 0 && this.#underWay.size === 0;
    if (idle) this.#singleFile?.forgetUnusedSize();
    if ((idle && hasQueuedTestRuns === false) || (_opts?.stopOnFirstFail && failed)) await this.#finishFiles();
  }

  #report(recorder: TestRunVideoRecorder): void {
    this.#byTest.delete(recorder.testRun.test);
    if (!this.#options.report) return;
    const { index, log, testRunInfo } = recorder;
    this.#run.reported.push({
      index,
      log,
      browser: testRunInfo.parsedUserAgent.prettyUserAgent,
      video: this.#videos.get(recorder),
    });
    this.#releaseExit ??= holdExit(() => this.#finishOnExit());
  }

  /** Only the first call for a test does anything. */
  async #save(recorder: TestRunVideoRecorder): Promise<void> {
    if (!this.testRunVideoRecorders[recorder.index]) return;
    delete this.testRunVideoRecorders[recorder.index];
    await (recorder.log.kept ? recorder.finishCapturing() : recorder.videoRecorder?.discard());
    if (recorder.settings.capture === 'window') this.#run.fallbacks.push(recorder.fallback);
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
        const span = await this.#singleFile.add(result.path, () => ({
          chapters: recorder.log.chapters(),
          captions: recorder.captions,
        }));
        Object.assign(saved, span, { videoPath: this.#singleFile.path, singleFile: true });
      } catch (error) {
        trouble = messageOf(error);
      }
    }
    if (trouble) this.#run.addWarning(`${trouble}. The test's video is in ${quote(result.path)}.`);
    if (!saved.singleFile) saved.timecodes = recorder.timecodes;
    this.#videos.set(recorder, {
      videoPath: saved.videoPath,
      start: saved.start,
      end: saved.end,
      frameRate: recorder.videoRecorder?.live?.frameRate,
    });
    if (saved.singleFile) this.#releaseExit ??= holdExit(() => this.#finishOnExit());
    this.emit('test-run-video-saved', saved);
  }

  async #finishFiles(): Promise<void> {
    const release = this.#releaseExit;
    this.#releaseExit = undefined;
    await this.#safely('Finishing the single file', () => this.#singleFile?.finish());
    if (release && this.#options.report)
      await this.#safely('Writing the report', () => this.#run.writeReport(this.basePath));
    release?.();
    this.#run.endTests(this);
  }

  #finishOnExit(): void {
    this.#singleFile?.finishNow().catch((error: unknown) => debug(messageOf(error)));
    if (this.#options.report) void this.#safely('Writing the report', () => this.#run.writeReport(this.basePath));
  }
}
