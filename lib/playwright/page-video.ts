import { copyFile } from 'node:fs/promises';
import { extname } from 'node:path';
import type { Page, Video } from 'playwright-core';
import { coded, FramereelError, quote } from '../errors';
import { localPath, prepareTarget } from '../io/paths';
import { mux } from '../jobs/mux';
import type { PageRecording } from '../live/page-recording';
import { startDeadline } from '../live/source-slot';
import { noteFallback } from '../report/run-fallbacks';
import type { Secrets } from '../report/secrets';
import { TestVideo, type SavedVideo } from '../report/test-video';
import type { Timeline } from '../report/timeline';
import { now } from '../time';
import { recordPage } from './page';
import type { TestRecordOptions } from './settings';

export const CONTENT_TYPES: Record<string, string> = {
  '.mp4': 'video/mp4',
  '.mov': 'video/quicktime',
  '.mkv': 'video/x-matroska',
  '.webm': 'video/webm',
};

/** A page may outlive a test, and then has a video in each. */
const videosOf = new WeakMap<Page, PageVideo[]>();

/** Has `page.video()` give ours, and `page.close()` wait for the last paint. */
function takeOver(page: Page): PageVideo[] {
  const known = videosOf.get(page);
  if (known) return known;
  const videos: PageVideo[] = [];
  videosOf.set(page, videos);
  const [video, close] = [page.video.bind(page), page.close.bind(page)];
  // A context with a `recordVideo` of its own has asked for Playwright's.
  page.video = () => video() ?? (videos.findLast(({ ofHook }) => !ofHook) ?? videos.at(-1))?.handOut() ?? null;
  page.close = async (options) => {
    // The page may refuse to go.
    if (!options?.runBeforeUnload) await videos.at(-1)?.endCapture();
    return close(options);
  };
  return videos;
}

/** A page's video in one attempt of a test, or in a hook. */
export class PageVideo {
  /** The test has it from `page.video()`, and may read it as soon as the page has closed. */
  handedOut = false;
  readonly ofHook: boolean;
  private readonly video: Promise<TestVideo>;
  private readonly opener: Promise<Page | null>;
  private readonly ended: Promise<void>;
  private end!: () => void;
  private readonly uses: Promise<unknown>[] = [];
  private seenOpenAtEnd = false;

  constructor(
    readonly page: Page,
    private readonly file: string,
    private readonly options: TestRecordOptions,
    { startsBlank, ofHook }: { startsBlank: boolean; ofHook: boolean },
  ) {
    const since = now();
    this.ofHook = ofHook;
    this.opener = page.opener();
    const start = { startsBlank, hurried: startsBlank, ofTest: true, deadline: startDeadline(options.signal) };
    this.video = recordPage(page, file, options, start).then(
      (recording) => new TestVideo(recording, file, options, since),
    );
    // `finish` reports a failure to start.
    void this.recording();
    this.ended = new Promise((resolve) => page.once('close', (this.end = () => resolve())));
    const videos = takeOver(page);
    videos.splice(
      0,
      videos.findLastIndex((earlier) => !earlier.ofHook),
    );
    videos.push(this);
  }

  /** Undefined when it could not start. */
  recording(): Promise<PageRecording | undefined> {
    return this.video.then(
      ({ recording }) => recording,
      () => undefined,
    );
  }

  /** Takes the page's last paint. */
  async endCapture(): Promise<void> {
    this.seenOpenAtEnd ||= !this.page.isClosed();
    await (await this.recording())?.endCapture(true);
  }

  /** Makes the file whole, so far without chapters and captions. `finish` reports a failure. */
  async finishEarly(): Promise<void> {
    await this.endCapture();
    if (await this.isStray()) return;
    await Promise.allSettled([this.video.then((video) => video.finishEarly())]);
  }

  /** Saves the video, with this timeline, or discards it. */
  async finish(
    keep: { timeline: Timeline; secrets: Secrets } | undefined,
    warn: (warning: unknown) => void,
  ): Promise<SavedVideo | undefined> {
    this.page.off('close', this.end);
    this.end();
    await Promise.allSettled(this.uses);
    if (keep) await this.endCapture();
    if (await this.isStray()) return void (await (await this.recording())?.discard());
    const video = await this.video;
    noteFallback(video.recording, this.options, warn);
    if (!keep) return void (await video.recording.discard());
    try {
      return await video.save(keep.timeline, keep.secrets);
    } finally {
      video.recording.warnings.forEach(warn);
    }
  }

  handOut(): Video {
    this.handedOut = true;
    const afterEnd = (use: () => Promise<void>) => {
      const done = this.ended.then(use);
      this.uses.push(done);
      return done;
    };
    return {
      path: async () => {
        await (this.page.isClosed() ? afterEnd(() => this.finishEarly()) : this.recording());
        return this.file;
      },
      saveAs: (path) => afterEnd(() => this.saveAs(localPath(path, 'the path'))),
      delete: () => afterEnd(async () => (await this.recording())?.discard()),
    };
  }

  private async saveAs(path: string): Promise<void> {
    if (!(await (await this.video).finishEarly()))
      throw new FramereelError('WRITER_CLOSED', `Cannot save the video as ${quote(path)}: it was discarded`);
    // Suites that were written for Playwright's videos ask for WebM.
    const extension = extname(path).toLowerCase();
    if (extension in CONTENT_TYPES && extension !== extname(this.file)) return void (await mux([this.file], path));
    await copyFile(this.file, await prepareTarget(path)).catch((error: unknown) => {
      throw coded(error, 'OUTPUT_FAILED', `Cannot save the video as ${quote(path)}`);
    });
  }

  /** A tab that the browser opened and that never showed anything, as for a download, is no page to the test. */
  private async isStray(): Promise<boolean> {
    if (!['', ':', 'about:blank'].includes(this.page.url())) return false;
    const live = (await this.recording())?.live;
    if (live?.hasPicture && live.timeOfNote > 0) return false;
    return (await this.opener) !== null || (this.page.isClosed() && !this.seenOpenAtEnd);
  }
}
