import { resolve } from 'node:path';
import { checkMode, type VideoMode } from '../attempt/modes';
import { readTestOptions, type TestVideoOptions } from '../attempt/test-options';
import { checkObject, messageOf } from '../errors';
import { localPath } from '../io/paths';
import { printFallbacks } from '../report/run-fallbacks';
import { beginRun } from '../report/run-journal';
import { allureFolderOf, AllureResults } from './allure';
import { CucumberRun, type CucumberStep, type CucumberWorld } from './cucumber';
import { JasmineRun, type Jasmine } from './jasmine';
import { addLaunchFlags } from './launch';
import { MochaRun, type MochaContext, type MochaResult, type RunnableCopy } from './mocha';
import { writeRunReport } from './run-report';
import type { WebdriverIOBrowser } from './webdriverio';
import { WorkerVideos, type WorkerSettings } from './worker';

export interface VideoServiceOptions extends TestVideoOptions {
  /** When to record. Default: on. */
  mode?: VideoMode;
  /** Default: videos. */
  outputFolder?: string | URL;
  /** An index.html beside the videos. */
  report?: boolean;
}

interface Assertion {
  matcherName: string;
  result?: { pass?: boolean; message?(): string };
}

const FRAMEWORKS = ['mocha', 'jasmine', 'cucumber'];

/**
 * Records each test of WebdriverIO's runner. The launcher has one of these, and so has each worker. The methods are
 * WebdriverIO's hooks, and their arguments are typed loosely so that any version's types fit.
 */
export class VideoService {
  readonly #settings: WorkerSettings;
  readonly #warned = new Set<string>();
  readonly #mistakes: string[] = [];
  readonly #report: boolean;
  #worker: { videos: WorkerVideos; mocha: MochaRun; cucumber: CucumberRun; jasmine?: JasmineRun } | undefined;
  #allure: AllureResults | undefined;

  constructor(given: VideoServiceOptions = {}) {
    const { mode = 'on', outputFolder = 'videos', report, ...options } = checkObject(given, "VideoService's options");
    const known = { name: 'VideoService', ownKeys: ['mode', 'outputFolder', 'report'] };
    this.#report = Boolean(report);
    this.#settings = {
      mode: checkMode(mode, 'mode'),
      folder: resolve(localPath(outputFolder, 'outputFolder')),
      options: readTestOptions(options, known, (mistake) => this.#mistakes.push(mistake)),
      warn: (warning) => this.#warn(warning),
    };
  }

  onPrepare(config?: unknown): void {
    const { framework = 'mocha', reporters } = (config ?? {}) as { framework?: string; reporters?: unknown };
    for (const mistake of this.#mistakes) this.#warn(mistake);
    if (!FRAMEWORKS.some((known) => framework.includes(known)))
      this.#warn(
        `The framework ${framework} is none of ${FRAMEWORKS.join(', ')}, so its tests may get no video: call record in their hooks`,
      );
    beginRun();
    const allureFolder = allureFolderOf(reporters);
    this.#allure = allureFolder === undefined ? undefined : new AllureResults(allureFolder);
    // After Ctrl-C the launcher may end without `onComplete`.
    if (this.#report) process.prependOnceListener('exit', this.#onExit);
  }

  onWorkerEnd(worker: string): void {
    try {
      this.#allure?.attachVideosOf(worker);
    } catch (error) {
      this.#warn(`Cannot add the videos to Allure's results: ${messageOf(error)}`);
    }
  }

  onComplete(): void {
    process.off('exit', this.#onExit);
    if (this.#report) this.#writeReport(true);
    printFallbacks();
  }

  beforeSession(_config: unknown, capabilities: unknown): void {
    const { mode, options } = this.#settings;
    if (mode !== 'off') addLaunchFlags(capabilities, options.capture ?? 'browser');
  }

  before(_capabilities: unknown, specs: unknown, browser: object): void {
    const videos = new WorkerVideos(browser as WebdriverIOBrowser, this.#settings);
    const { jasmine } = globalThis as { jasmine?: Jasmine };
    const [file, another] = (specs ?? []) as string[];
    this.#worker = {
      videos,
      mocha: new MochaRun(videos),
      cucumber: new CucumberRun(videos),
      jasmine: jasmine && new JasmineRun(jasmine, videos, another || !file ? undefined : decodeURIComponent(file)),
    };
  }

  async beforeHook(_hook: unknown, context: unknown): Promise<void> {
    await (this.#worker?.jasmine?.before(true) ?? this.#worker?.mocha.before(context as MochaContext, true));
  }

  async beforeTest(_test: unknown, context: unknown): Promise<void> {
    await (this.#worker?.jasmine?.before(false) ?? this.#worker?.mocha.before(context as MochaContext, false));
  }

  afterHook(hook: unknown, context: unknown, result: unknown): void {
    this.afterTest(hook, context, result);
  }

  afterTest(test: unknown, _context: unknown, result: unknown): void {
    this.#worker?.mocha.after(test as RunnableCopy, result as MochaResult);
    this.#worker?.jasmine?.after(result as MochaResult);
  }

  async beforeScenario(world: unknown): Promise<void> {
    await this.#worker?.cucumber.beforeScenario(world as CucumberWorld);
  }

  beforeStep(step: unknown): void {
    this.#worker?.cucumber.beforeStep(step as CucumberStep);
  }

  async afterStep(_step: unknown, _scenario: unknown, result: { error?: unknown }): Promise<void> {
    // The service of `expect.soft` adds its error in this same turn, before or after us.
    await Promise.resolve();
    this.#worker?.cucumber.afterStep(result.error);
  }

  async afterScenario(world: unknown): Promise<void> {
    await this.#worker?.cucumber.afterScenario(world as CucumberWorld);
  }

  beforeAssertion({ matcherName }: Assertion): void {
    this.#worker?.videos.commands.beginAssertion(matcherName);
  }

  afterAssertion({ matcherName, result }: Assertion): void {
    const message = result?.message?.() ?? '';
    // Only its message tells that an assertion came after `not`, which turns `pass` around.
    const failed = result?.pass === /^Expect .* not to /m.test(message);
    this.#worker?.videos.commands.endAssertion(matcherName, failed ? message : undefined);
  }

  async onReload(_oldSessionId: string, newSessionId: string): Promise<void> {
    await this.#worker?.videos.onNewSession(newSessionId);
  }

  async after(): Promise<void> {
    this.#worker?.mocha.close();
    await this.#worker?.videos.close();
  }

  /** A run that is cut off gets here without `after`. */
  async afterSession(): Promise<void> {
    await this.#worker?.videos.close();
  }

  readonly #onExit = (): void => this.#writeReport(false);

  #writeReport(workersHaveEnded: boolean): void {
    try {
      writeRunReport(this.#settings.folder, workersHaveEnded);
    } catch (error) {
      this.#warn(error);
    }
  }

  /** A video that cannot be made does not fail its test. */
  #warn(warning: unknown): void {
    const message = messageOf(warning);
    if (!this.#warned.has(message)) process.stderr.write(`framereel: ${message}\n`);
    this.#warned.add(message);
  }
}
