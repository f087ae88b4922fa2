import { copyFile } from 'node:fs/promises';
import { extname } from 'node:path';
import type { Page, Video } from 'playwright-core';
import type { TestVideo } from '../attempt/test-video';
import { debug } from '../debug';
import { coded, FramereelError, messageOf, quote } from '../errors';
import { localPath, prepareTarget } from '../io/paths';
import { mux } from '../jobs/mux';
import { within } from '../live/deadline';
import { contentTypeOf } from '../live/extension';
import type { PageRecording } from '../live/page-recording';
import { unlisted } from './internals';

/** A page that is busy, or shows a dialog, does not answer. */
const TITLE_PATIENCE = 300;
const MAX_TITLE = 200;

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

interface Terms {
  ofHook: boolean;
  /** Takes the page's last paint, where that does not end the video. */
  leave?: (goesBack: boolean) => Promise<void>;
}

/** A page in one attempt of a test, or in a hook, and the video that shows it. */
export class PageVideo {
  /** The test has it from `page.video()`, and may read it as soon as the page has closed. */
  handedOut = false;
  readonly ofHook: boolean;
  readonly video: TestVideo;
  private title: string | undefined;
  private isNamed = false;
  private readonly opener: Promise<Page | null>;
  private readonly ended: Promise<void>;
  private end!: () => void;
  private readonly uses: Promise<unknown>[] = [];
  private seenOpenAtEnd = false;

  constructor(
    readonly page: Page,
    private readonly terms: Terms,
    videoOf: (own: PageVideo) => TestVideo,
  ) {
    this.ofHook = terms.ofHook;
    this.opener = page.opener();
    this.video = videoOf(this);
    this.ended = new Promise((resolve) => page.once('close', (this.end = () => resolve())));
    const videos = takeOver(page);
    videos.splice(
      0,
      videos.findLastIndex((earlier) => !earlier.ofHook),
    );
    videos.push(this);
  }

  get name(): string | undefined {
    return this.title;
  }

  /** For a test that has several pages. One may close by itself, so its title is asked for whenever it loads. */
  findName(): void {
    if (this.isNamed) return;
    this.isNamed = true;
    this.page.on('domcontentloaded', this.askTitle);
    void this.askTitle();
  }

  /** Takes the page's last paint. With `goesBack`, a video that follows the test goes on in its page before. */
  async endCapture(goesBack = true): Promise<void> {
    this.seenOpenAtEnd ||= !this.page.isClosed();
    await Promise.all([this.terms.leave?.(goesBack) ?? this.video.endCapture(true), this.askTitle()]);
  }

  /** Makes the file whole, so far without chapters and captions. The attempt reports a failure. */
  async finishEarly(): Promise<void> {
    await this.endCapture(false);
    if (await this.video.isWanted()) await Promise.allSettled([this.video.finishEarly()]);
  }

  /** The attempt is over. Resolves when the test has done with the video. */
  async release(): Promise<void> {
    this.page.off('close', this.end).off('domcontentloaded', this.askTitle);
    this.end();
    await Promise.allSettled([...this.uses, this.askTitle()]);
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
        await (this.page.isClosed() ? afterEnd(() => this.finishEarly()) : this.video.recording);
        return this.video.path;
      },
      saveAs: (path) => afterEnd(() => this.saveAs(localPath(path, 'the path'))),
      delete: () => afterEnd(async () => (await this.video.recording)?.discard()),
    };
  }

  private readonly askTitle = async (): Promise<void> => {
    const { page } = this;
    if (!this.isNamed || page.isClosed()) return;
    try {
      const title = await within(
        TITLE_PATIENCE,
        'The request for a title',
        unlisted(page, () => page.title()),
      );
      this.title = title.trim().slice(0, MAX_TITLE) || undefined;
    } catch (error) {
      debug(`a page does not tell its title: ${messageOf(error)}`);
    }
  };

  private async saveAs(path: string): Promise<void> {
    if (!(await this.video.finishEarly()))
      throw new FramereelError('WRITER_CLOSED', `Cannot save the video as ${quote(path)}: it was discarded`);
    // Suites that were written for Playwright's videos ask for WebM.
    const extension = extname(path).toLowerCase();
    if (contentTypeOf(extension) && extension !== extname(this.video.path))
      return void (await mux([this.video.path], path));
    await copyFile(this.video.path, await prepareTarget(path)).catch((error: unknown) => {
      throw coded(error, 'OUTPUT_FAILED', `Cannot save the video as ${quote(path)}`);
    });
  }

  /** A tab that the browser opened and that never showed anything, as for a download, is no page to the test. */
  async isStray({ live }: PageRecording): Promise<boolean> {
    if (!['', ':', 'about:blank'].includes(this.page.url())) return false;
    if (live.hasPicture && live.timeOfNote > 0) return false;
    return (await this.opener) !== null || (this.page.isClosed() && !this.seenOpenAtEnd);
  }
}
