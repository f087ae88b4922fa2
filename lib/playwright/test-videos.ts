import type { TestInfo } from '@playwright/test';
import { existsSync } from 'node:fs';
import type { BrowserContext, Page } from 'playwright-core';
import { messageOf } from '../errors';
import { extensionFor } from '../live/extension';
import type { Secrets } from '../report/secrets';
import { activityOn } from './activity';
import { attach } from './attachments';
import { CONTENT_TYPES, PageVideo } from './page-video';
import type { TestRecordOptions } from './settings';
import { TestSteps } from './test-steps';

/** A video that cannot be made shows in the report, and does not fail the test. */
export function annotate({ annotations }: TestInfo, warning: unknown): undefined {
  const description = messageOf(warning);
  if (!annotations.some((annotation) => annotation.description === description))
    annotations.push({ type: 'framereel', description });
}

/** The videos of one attempt of a test, or of a `beforeAll` or `afterAll` hook: one for each page that is open in it. */
export class TestVideos {
  private readonly videos = new Map<Page, PageVideo>();
  private readonly contexts = new Set<BrowserContext>();
  private readonly steps: TestSteps;
  private readonly extension: string;
  private namesTried = 0;

  /** Throws for a mistake in the options, and when the addon does not load. */
  constructor(
    private readonly testInfo: TestInfo,
    private readonly options: TestRecordOptions,
    private readonly hook: string | undefined,
  ) {
    this.extension = extensionFor(options);
    this.steps = new TestSteps(testInfo, () => this.videos.forEach(({ page }) => activityOn(page).cue()));
  }

  async watch(context: BrowserContext): Promise<void> {
    if (!this.contexts.has(context)) this.contexts.add(context.on('page', this.onPage));
    await Promise.all(context.pages().map((page) => this.videoOf(page).recording()));
  }

  videoOf(page: Page, startsBlank = page.url() === 'about:blank'): PageVideo {
    let video = this.videos.get(page);
    if (!video) {
      video = new PageVideo(page, this.freePath(), this.options, { startsBlank, ofHook: Boolean(this.hook) });
      this.videos.set(page, video);
    }
    return video;
  }

  /**
   * A test that closes a context may read its videos next. A fixture or a hook seldom does, and then a video that turns
   * out not to be kept is never encoded.
   */
  async beforeClosing(context: BrowserContext): Promise<void> {
    const byTest = !this.hook && !this.steps.inFixture;
    const videos = [...this.videos.values()].filter(({ page }) => page.context() === context);
    await Promise.all(videos.map((video) => (byTest || video.handedOut ? video.finishEarly() : video.endCapture())));
  }

  async finish(onlyOnFailure: boolean, secrets: Secrets): Promise<void> {
    const { testInfo, steps, hook } = this;
    steps.stop();
    for (const context of this.contexts) context.off('page', this.onPage);
    const keep = !onlyOnFailure || this.failed ? { timeline: steps.timeline, secrets } : undefined;
    const warn = (warning: unknown) => annotate(testInfo, warning);
    const saved = await Promise.all([...this.videos.values()].map((video) => video.finish(keep, warn).catch(warn)));
    for (const { path, notes } of saved.flatMap((video) => video ?? [])) {
      // Pushed, not attached: `attach` would copy the file.
      testInfo.attachments.push({ name: 'video', path, contentType: CONTENT_TYPES[this.extension] ?? '' });
      attach(testInfo, '_framereel', { ...notes, hook, errors: steps.errors });
    }
  }

  private get failed(): boolean {
    const { status, expectedStatus } = this.testInfo;
    const { errors, fixtureFailed } = this.steps;
    if (this.hook) return errors.to > errors.from || (this.hook === 'beforeAll' && status === 'interrupted');
    return status !== expectedStatus || (status === 'passed' && fixtureFailed);
  }

  private readonly onPage = (page: Page): void => void this.videoOf(page, true);

  /** Several hooks of one test may fail. */
  private freePath(): string {
    const parts = ['recording', this.hook, this.namesTried++].filter(Boolean);
    const path = this.testInfo.outputPath(parts.join('-') + this.extension);
    return existsSync(path) ? this.freePath() : path;
  }
}
