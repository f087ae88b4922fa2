import { join } from 'node:path';
import type { WarningHandler } from '../errors';
import type { PageActivity } from '../live/page-activity';
import { startDeadline } from '../live/source-slot';
import type { Attempt } from '../report/attempts';
import { isFallback } from '../report/fallbacks';
import type { Policy } from '../report/modes';
import { noteFallback } from '../report/run-fallbacks';
import type { Secrets } from '../report/secrets';
import type { TestVideoOptions } from '../report/test-options';
import { TestVideo } from '../report/test-video';
import { Timeline } from '../report/timeline';
import { now } from '../time';
import { recordSession } from './record';
import { DriverSession } from './session';
import { webdriverioDriver, type WebdriverIOBrowser } from './webdriverio';

export type Status = 'passed' | 'failed' | 'skipped' | 'interrupted';

export interface Recorder {
  plan: Policy;
  options: TestVideoOptions;
  folder: string;
  /** The videos' names start with it. */
  name: string;
  extension: string;
  warn: (warning: unknown) => void;
}

/** One attempt of a test, or one run of a hook that serves several: a video of each of its browsers. */
export class RunningAttempt {
  readonly timeline = new Timeline();
  /** Until the framework says otherwise. */
  status: Status = 'interrupted';
  /** It failed, and then passed when WebdriverIO ran its body again. */
  recovered = false;
  private readonly videos: {
    path: string;
    name: string;
    activity: PageActivity;
    starting: Promise<TestVideo | void>;
  }[] = [];

  /** Without a recorder it is only timed. */
  constructor(private readonly recorder: Recorder | undefined) {}

  /** As the report would show it if the worker ended now. */
  get soFar(): Attempt {
    const notes = { duration: 0, chapters: [], steps: [] };
    return { status: this.status, failures: [], videos: this.videos.map(({ path, name }) => ({ path, name, notes })) };
  }

  async record(browser: WebdriverIOBrowser, name: string): Promise<void> {
    if (!this.recorder) return;
    const { plan, options, folder, extension, warn } = this.recorder;
    const { length } = this.videos;
    const path = join(folder, `${this.recorder.name}${length > 0 ? `-${length + 1}` : ''}${extension}`);
    const since = now();
    const driver = webdriverioDriver(browser);
    const { activity } = DriverSession.of(driver);
    const starting = recordSession(
      driver,
      path,
      { lazy: plan === 'keep on failure', ...options },
      { deadline: startDeadline(options.signal), ofTest: true },
    ).then((recording) => new TestVideo(recording, path, options, since), warn);
    this.videos.push({ path, name, activity, starting });
    await starting;
  }

  fail(message: string): void {
    this.status = 'failed';
    this.timeline.addFailure(message);
    for (const { activity } of this.videos) activity.cue();
  }

  async endCapture(): Promise<void> {
    await Promise.all(this.videos.map(async ({ starting }) => (await starting)?.recording.endCapture(this.kept)));
  }

  async finish(secrets: Secrets): Promise<Attempt> {
    const finishOne = async ({ name, starting }: RunningAttempt['videos'][number]) => {
      const video = await starting;
      if (video && this.recorder) noteFallback(video.recording, this.recorder.options, this.recorder.warn);
      if (!this.kept) return video?.recording.discard();
      const saved = await video?.save(this.timeline, secrets).finally(() => video.recording.warnings.forEach(warn));
      return saved && { ...saved, name };
    };
    // The run's last line tells of those.
    const warn: WarningHandler = (warning) => isFallback(warning) || this.recorder?.warn(warning);
    const saved = await Promise.all(this.videos.map((video) => finishOne(video).catch(warn)));
    const videos = saved.flatMap((video) => video ?? []);
    return { status: this.status, videos, failures: videos.length > 0 ? [] : this.timeline.failureMessages };
  }

  private get kept(): boolean {
    const failed = this.status === 'failed' || this.status === 'interrupted' || this.recovered;
    return failed || this.recorder?.plan === 'keep';
  }
}
