import type { Encoding } from '../options/types';
import { VideoRecorder, type SavedVideo } from './recorder';
import type { VideoOptions } from './recorder-settings';
import type { BrowserJob, TimeStamp, WarningLog } from './types';

export interface TestVideo {
  testRunId: string;
  videoPath: string;
  singleFile: boolean;
  timecodes?: number[];
}

export interface VideosOptions {
  videoPath: string;
  videoOptions?: VideoOptions | null;
  videoEncodingOptions?: Encoding | null;
}

/** A recorder for each browser job of a run, and the videos that they saved. */
export class Videos {
  readonly testVideoInfos: Record<string, { recordings: TestVideo[] }> = {};
  readonly #recorders: VideoRecorder[];

  constructor(
    browserJobs: readonly BrowserJob[],
    options: VideosOptions,
    warningLog?: WarningLog,
    timeStamp: TimeStamp = new Date(),
  ) {
    const { videoPath, videoOptions, videoEncodingOptions } = options;
    this.#recorders = browserJobs.map((job) =>
      new VideoRecorder(job, videoPath, { timeStamp, ...videoOptions }, videoEncodingOptions, warningLog).on(
        'test-run-video-saved',
        (saved) => this.#add(saved),
      ),
    );
  }

  getTestVideos(testId: string): TestVideo[] {
    return this.testVideoInfos[testId]?.recordings ?? [];
  }

  /** See `VideoRecorder.finish`. */
  async finish(): Promise<void> {
    await Promise.all(this.#recorders.map((recorder) => recorder.finish()));
  }

  #add({ testRun, videoPath, singleFile, timecodes }: SavedVideo): void {
    const { recordings } = (this.testVideoInfos[testRun.test.id] ??= { recordings: [] });
    recordings.push({ testRunId: testRun.id, videoPath, singleFile, ...(timecodes && { timecodes }) });
  }
}
