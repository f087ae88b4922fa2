import type { TestInfo } from '@playwright/test';
import { existsSync } from 'node:fs';
import type { BrowserContext, Page } from 'playwright-core';
import { Attempt } from '../attempt/attempt';
import { finishAttempt } from '../attempt/finish';
import type { Policy } from '../attempt/modes';
import type { Subject, TestVideo } from '../attempt/test-video';
import { messageOf } from '../errors';
import { contentTypeOf, extensionFor } from '../live/extension';
import { FollowedPages } from '../live/followed-pages';
import { PageRecording, type RecordedPage } from '../live/page-recording';
import type { Secrets } from '../report/secrets';
import { activityOn } from './activity';
import { attach } from './attachments';
import { watchEventsOf } from './events';
import { describePage, readOverlay } from './page';
import { PageVideo } from './page-video';
import type { TestRecordOptions } from './settings';
import { TestSteps } from './test-steps';

/** A video that cannot be made shows in the report, and does not fail the test. */
export function annotate({ annotations }: TestInfo, warning: unknown): undefined {
  const description = messageOf(warning);
  if (!annotations.some((annotation) => annotation.description === description))
    annotations.push({ type: 'framereel', description });
}

/** Gives an attempt of a test, or a `beforeAll` or `afterAll` hook, each page that is open in it. */
export class TestVideos {
  private readonly attempt: Attempt;
  private readonly pages = new Map<Page, PageVideo>();
  private readonly contexts = new Set<BrowserContext>();
  private readonly steps: TestSteps;
  private readonly extension: string;
  private followed: { pages: FollowedPages; video: TestVideo } | undefined;
  private namesTried = 0;

  /** Throws for a mistake in the options, and when the addon does not load. */
  constructor(
    private readonly testInfo: TestInfo,
    policy: Policy,
    private readonly options: TestRecordOptions,
    private readonly hook: string | undefined,
  ) {
    this.extension = extensionFor(options);
    readOverlay(options);
    this.attempt = new Attempt(policy);
    this.steps = new TestSteps(testInfo, this.attempt);
  }

  async watch(context: BrowserContext): Promise<void> {
    if (!this.contexts.has(context)) this.contexts.add(context.on('page', this.onPage));
    await Promise.all(context.pages().map((page) => this.recordingOf(page)));
  }

  recordingOf(page: Page): Promise<PageRecording | undefined> {
    return (this.pages.get(page) ?? this.add(page, page.url() === 'about:blank')).video.recording;
  }

  /**
   * A test that closes a context may read its videos next. A fixture or a hook seldom does, and then a video that turns
   * out not to be kept is never encoded.
   */
  async beforeClosing(context: BrowserContext): Promise<void> {
    const mayBeRead = !this.hook && !this.steps.inFixture && !this.followed;
    const pages = [...this.pages.values()].filter(({ page }) => page.context() === context);
    await Promise.all(pages.map((one) => (mayBeRead || one.handedOut ? one.finishEarly() : one.endCapture(false))));
  }

  async finish(secrets: Secrets): Promise<void> {
    const { testInfo, attempt, steps, hook } = this;
    steps.stop();
    for (const context of this.contexts) context.off('page', this.onPage);
    attempt.status = this.failed ? 'failed' : 'passed';
    await Promise.all([...this.pages.values()].map((page) => page.release()));
    const { videos, failures } = await finishAttempt(attempt, secrets, (warning) => annotate(testInfo, warning));
    for (const { path, name, notes } of videos) {
      // Pushed, not attached: `attach` would copy the file.
      testInfo.attachments.push({ name: 'video', path, contentType: contentTypeOf(this.extension) ?? '' });
      attach(testInfo, '_framereel', {
        ...notes,
        hook,
        title: name,
        errors: failures.length > 0 ? undefined : steps.errors,
      });
    }
  }

  private add(page: Page, startsBlank: boolean): PageVideo {
    const described = describePage(page, this.options, startsBlank);
    const activity = activityOn(page);
    const ofHook = Boolean(this.hook);
    watchEventsOf(page);
    this.attempt.watch(activity);
    if (this.options.follow) {
      this.followed?.pages.add(described);
      const { pages, video } = (this.followed ??= this.follow(new FollowedPages(described)));
      const leave = (goesBack: boolean) => pages.close(described, goesBack);
      return this.remember(new PageVideo(page, { ofHook, leave }, () => video));
    }
    const videoOf = (own: PageVideo) =>
      this.record(described, { page: activity, name: () => own.name, isStray: (recording) => own.isStray(recording) });
    const added = this.remember(new PageVideo(page, { ofHook }, videoOf));
    if (this.pages.size > 1) for (const each of this.pages.values()) each.findName();
    return added;
  }

  private remember(added: PageVideo): PageVideo {
    this.pages.set(added.page, added);
    return added;
  }

  private follow(pages: FollowedPages): { pages: FollowedPages; video: TestVideo } {
    return { pages, video: this.record(pages, {}) };
  }

  private record(page: RecordedPage, subject: Subject): TestVideo {
    const path = this.freePath();
    return this.attempt.record(path, this.options, subject, (options, start) =>
      PageRecording.start(page, path, options, { ...start, hurried: page.startsBlank }),
    );
  }

  private get failed(): boolean {
    const { status, expectedStatus } = this.testInfo;
    const { errors, fixtureFailed } = this.steps;
    if (this.hook) return errors.to > errors.from || (this.hook === 'beforeAll' && status === 'interrupted');
    return status !== expectedStatus || (status === 'passed' && fixtureFailed);
  }

  private readonly onPage = (page: Page): void => void (this.pages.has(page) || this.add(page, true));

  /** Several hooks of one test may fail. */
  private freePath(): string {
    const parts = ['recording', this.hook, this.namesTried++].filter(Boolean);
    const path = this.testInfo.outputPath(parts.join('-') + this.extension);
    return existsSync(path) ? this.freePath() : path;
  }
}
