// The fixtures that record, for our own `test` and for Playwright's.
import type {
  Fixtures,
  PlaywrightTestArgs,
  PlaywrightWorkerArgs,
  PlaywrightWorkerOptions,
  TestInfo,
} from '@playwright/test';
import type { test as playwrightTest } from '@playwright/test';
import type { BrowserContext } from 'playwright-core';
import { policyOf } from '../attempt/modes';
import type { CaptureKind } from '../live/live-recording';
import type { PageRecording } from '../live/page-recording';
import { printFallbacks } from '../report/run-fallbacks';
import { beginRun } from '../report/run-journal';
import { attach } from './attachments';
import { observe } from './internals';
import { addLaunchFlags } from './launch';
import { readSettings, type FramereelOptions, type Settings, type TestRecordOptions } from './settings';
import { contextFactoryWithoutVideo, fixtureListsOf, giveWay, sharedHookOf } from './test-internals';
import { annotate, TestVideos } from './test-videos';
import { WorkerTyping } from './worker-typing';

export interface FramereelFixtures {
  /** The recording of `page`, for chapters and captions. Undefined when this attempt is not recorded. */
  recording: PageRecording | undefined;
}

interface OwnFixtures {
  _framereelSettings: Settings;
  _framereelReplacesVideo: boolean;
  _framereelHook: void;
  _framereelTest: void;
}

// The runner loads the config and the specs before it starts its workers.
if (process.env.TEST_WORKER_INDEX === undefined) {
  beginRun();
  process.prependOnceListener('exit', printFallbacks);
}

/** Also those of `beforeAll` and of worker fixtures. */
const openContexts = new Set<BrowserContext>();
const typing = new WorkerTyping(openContexts);
let videos: TestVideos | undefined;
/** The most that a test or hook of this worker has asked for, or its project has. */
const wanted: { capture?: CaptureKind; pageAudio: boolean } = { pageAudio: false };

function want({ capture, pageAudio }: TestRecordOptions): void {
  if (capture === 'window') wanted.capture = capture;
  wanted.pageAudio ||= pageAudio === true;
}

async function watch(context: BrowserContext): Promise<void> {
  if (!openContexts.has(context)) openContexts.add(context.on('close', () => openContexts.delete(context)));
  await videos?.watch(context);
}

async function record({ mode, options }: Settings, run: () => Promise<void>, testInfo: TestInfo, hook?: string) {
  const policy = policyOf(mode, testInfo.retry, Boolean(hook));
  typing.hiding = options.hide;
  try {
    videos = policy === 'skip' ? undefined : new TestVideos(testInfo, policy, options, hook);
  } catch (error) {
    annotate(testInfo, error);
  }
  await Promise.all([...openContexts].map(watch));
  await run();
  const ending = videos;
  videos = undefined;
  const plain = await typing.share().catch((error: unknown) => annotate(testInfo, error));
  if (plain?.length) attach(testInfo, '_framereel-plain', plain);
  await ending?.finish(typing.secrets);
}

/** `box` keeps a fixture out of the report's steps. Playwright 1.40 does not know it, and sees options only by `scope`. */
const HIDDEN = { box: true, title: 'framereel', scope: 'test' } as const;
/** Encoding a kept video must not use up the test's time. */
const RECORDING = { ...HIDDEN, timeout: 0 };

const FIXTURES: Fixtures<
  FramereelOptions & OwnFixtures,
  { _framereelWorker: void },
  PlaywrightTestArgs,
  PlaywrightWorkerArgs & PlaywrightWorkerOptions
> = {
  framereel: [undefined, { option: true }],

  _framereelWorker: [
    async ({ playwright }, use, { project }) => {
      const { framereel } = project.use as Partial<FramereelOptions>;
      if (typeof framereel === 'object' && framereel) want(framereel);
      addLaunchFlags(playwright.chromium, () => wanted);
      const stop = observe(playwright, {
        onCall: (call) => typing.onCall(call),
        afterContextOpens: watch,
        beforeContextCloses: async (context) => videos?.beforeClosing(context),
      });
      await use();
      stop();
      await typing.share().catch((error: Error) => process.emitWarning(error));
    },
    { ...HIDDEN, auto: true, scope: 'worker' },
  ],

  _framereelSettings: [
    ({ framereel, video }, use, testInfo) => {
      const given = { framereel, video, projectVideo: testInfo.project.use.video };
      const settings = readSettings(given, (note) => annotate(testInfo, note));
      want(settings.options);
      if (settings.mode !== 'off') wanted.capture ??= 'browser';
      return use(settings);
    },
    HIDDEN,
  ],

  _framereelReplacesVideo: [({ _framereelSettings }, use) => use(_framereelSettings.replacesVideo), HIDDEN],

  _framereelHook: [
    ({ _framereelSettings }, use, testInfo) => {
      const hook = sharedHookOf(testInfo);
      return hook ? record(_framereelSettings, use, testInfo, hook) : use();
    },
    // Playwright's own fixtures use this value, which its types leave out.
    { ...RECORDING, auto: 'all-hooks-included' as unknown as true },
  ],

  // Automatic fixtures are set up first, so this one ends after the test's own, and sees their failures.
  _framereelTest: [
    ({ _framereelSettings }, use, testInfo) => record(_framereelSettings, use, testInfo),
    { ...RECORDING, auto: true },
  ],

  page: async ({ page }, use) => {
    // Not every context is announced, as when the `context` fixture is replaced.
    await watch(page.context());
    await use(page);
  },
};

/** A suite may have a fixture of its own by this name. */
const RECORDING_FIXTURE: Fixtures<FramereelFixtures, object, PlaywrightTestArgs> = {
  recording: async ({ page }, use) => use(await videos?.recordingOf(page)),
};

type Test = typeof playwrightTest;
export type RecordingTest = ReturnType<typeof playwrightTest.extend<FramereelOptions & FramereelFixtures>>;

/** `mergeTests` takes a list of fixtures once only when it is the same object. */
let fixtures: object | undefined;

/** A `test` that records, which is `base` itself where that does already. */
export function withRecording(base: Test): RecordingTest {
  if (fixtureListsOf(base)?.some((list) => list.fixtures._framereelTest)) return base;
  fixtures ??= {
    ...FIXTURES,
    ...contextFactoryWithoutVideo(base, '_framereelReplacesVideo' satisfies keyof OwnFixtures),
  };
  giveWay(base, RECORDING_FIXTURE);
  return base.extend<FramereelOptions>(fixtures).extend<FramereelFixtures>(RECORDING_FIXTURE);
}
