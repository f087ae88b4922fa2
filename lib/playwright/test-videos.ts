import type { TestInfo } from '@playwright/test';
import type { BrowserContext, Page } from 'playwright-core';
import { FramereelError, messageOf } from '../errors';
import { extensionFor } from '../live/extension';
import type { PageRecording } from '../live/page-recording';
import type { Secrets } from '../report/secrets';
import { captionsOf } from '../report/steps';
import { recordPage, type RecordOptions } from './page';
import { NOTES_ATTACHMENT, TestSteps, type VideoNotes } from './test-steps';

const CONTENT_TYPES: Record<string, string> = {
  '.mp4': 'video/mp4',
  '.mov': 'video/quicktime',
  '.mkv': 'video/x-matroska',
  '.webm': 'video/webm',
};

export interface TestRecordOptions extends RecordOptions {
  /** A subtitle track with each action and the failure's message. Default: true. */
  captions?: boolean;
}

/** A video that cannot be made shows in the report, and does not fail the test. */
export function annotate({ annotations }: TestInfo, warning: unknown): undefined {
  const description = messageOf(warning);
  if (!annotations.some((annotation) => annotation.description === description))
    annotations.push({ type: 'framereel', description });
}

/** The videos of one attempt of a test: one for each page that is open during it. */
export class TestVideos {
  private readonly recordings = new Map<Page, Promise<PageRecording | undefined>>();
  private readonly contexts = new Set<BrowserContext>();
  private readonly steps: TestSteps;
  private readonly extension: string;

  /** Throws for a mistake in the options, and when the addon does not load. */
  constructor(
    private readonly testInfo: TestInfo,
    private readonly options: TestRecordOptions,
  ) {
    this.extension = extensionFor(options);
    this.steps = new TestSteps(testInfo);
  }

  async watch(context: BrowserContext): Promise<void> {
    if (!this.contexts.has(context)) this.contexts.add(context.on('page', this.onPage));
    await Promise.all(context.pages().map((page) => this.recordingOf(page)));
  }

  recordingOf(page: Page, startsBlank = page.url() === 'about:blank'): Promise<PageRecording | undefined> {
    let recording = this.recordings.get(page);
    if (!recording) {
      const { size } = this.recordings;
      const path = this.testInfo.outputPath(`recording${size > 0 ? `-${size}` : ''}${this.extension}`);
      recording = recordPage(page, path, this.options, { startsBlank, keepOpen: true }).catch((error: unknown) =>
        annotate(this.testInfo, error),
      );
      this.recordings.set(page, recording);
    }
    return recording;
  }

  /** Takes each page's last paint. Whether its video is kept is known only when every fixture has been torn down. */
  async beforeClosing(context: BrowserContext): Promise<void> {
    const end = async (page: Page) => (await this.recordings.get(page))?.endCapture(true);
    await Promise.all(context.pages().map(end));
  }

  async finish(onlyOnFailure: boolean, secrets: Secrets): Promise<void> {
    const { status, expectedStatus } = this.testInfo;
    const keep = !onlyOnFailure || status !== expectedStatus || (status === 'passed' && this.steps.fixtureFailed);
    for (const context of this.contexts) context.off('page', this.onPage);
    const recordings = (await Promise.all(this.recordings.values())).flatMap((recording) => recording ?? []);
    const finishOne = async (recording: PageRecording) => (keep ? this.save(recording, secrets) : recording.discard());
    const saved = await Promise.all(
      recordings.map((recording) => finishOne(recording).catch((error: unknown) => annotate(this.testInfo, error))),
    );
    const videos = saved.flatMap((video) => video ?? []);
    const contentType = CONTENT_TYPES[this.extension] ?? '';
    // Pushed, not attached: `attach` would copy the file. The reporter pairs each video with the notes after it.
    for (const { path, notes } of videos) {
      this.testInfo.attachments.push(
        { name: 'video', path, contentType },
        { name: NOTES_ATTACHMENT, contentType: 'application/json', body: Buffer.from(JSON.stringify(notes)) },
      );
    }
  }

  private readonly onPage = (page: Page): void => void this.recordingOf(page, true);

  private async save(
    recording: PageRecording,
    secrets: Secrets,
  ): Promise<{ path?: string; notes: VideoNotes } | undefined> {
    const { live, ended } = recording;
    await recording.endCapture(true);
    const notes = this.steps.notesFor(live.clock, secrets);
    if (!ended) {
      for (const { text, start } of notes.chapters) live.addChapter(text, start);
      const captions = this.options.captions === false ? [] : captionsOf(notes.steps, notes.duration);
      for (const { text, start, end } of captions) live.addCaption(text, start, end - start);
    }
    const result = await recording.stop().catch((error: unknown) => {
      // The test itself has discarded it.
      if (!(error instanceof FramereelError && error.code === 'WRITER_CLOSED')) throw error;
    });
    for (const warning of recording.warnings) annotate(this.testInfo, warning);
    if (!result) return undefined;
    const chapters = [...notes.chapters, ...recording.chapters].sort((a, b) => a.start - b.start);
    return { path: result.path, notes: { ...notes, chapters, duration: result.duration } };
  }
}
