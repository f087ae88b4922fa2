/// <reference lib="esnext.disposable" preserve="true" />
import { EventEmitter } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { throwIfAborted } from '../abort';
import { coded, FramereelError } from '../errors';
import { localPath, sibling } from '../io/paths';
import type { VideoResult } from '../writer/writer-options';
import { extensionFor } from './extension';
import { FollowedPages, type FollowablePage } from './followed-pages';
import { PageRecording, type Start } from './page-recording';
import { readCapture, readSwitch, type ContextOptions, type RecordOptions } from './record-options';
import { startDeadline } from './source-slot';

export interface RecordedContext<Page> {
  pages(): Page[] | Promise<Page[]>;
  /** Returns a function that stops listening. */
  onPage(listener: (page: Page) => void): () => void;
  isClosed(page: Page): boolean;
  /** `isNew` for a page that has only just opened. */
  describe(page: Page, isNew: boolean): FollowablePage;
}

/** Of recordings that have no file yet. Several contexts may share a folder. */
const reserved = new Set<string>();

/** All pages of a browser context, each in a video of its own, or all in one that follows what is done. */
export class ContextRecording<Page> extends EventEmitter<{ warning: [warning: FramereelError] }> {
  /** Every warning so far, from all pages. */
  readonly warnings: FramereelError[] = [];
  readonly #recordings = new Map<Page, Promise<PageRecording | undefined>>();
  readonly #paths: string[] = [];
  #stopListening: (() => void) | undefined;
  #ending: Promise<VideoResult[]> | undefined;

  private constructor() {
    super();
  }

  /** @internal */
  static async start<Page>(
    context: RecordedContext<Page>,
    given: string | URL,
    options: RecordOptions & ContextOptions,
    { deadline, notices = [] }: Start,
  ): Promise<ContextRecording<Page>> {
    readCapture(options);
    const follows = readSwitch(options.follow, 'follow');
    const [folder, extension] = [localPath(given, 'the folder'), extensionFor(options)];
    const all = new ContextRecording<Page>();
    for (const notice of notices) all.#warn(new FramereelError('OPTION_NOTICE', notice));
    let followed: { pages: FollowedPages; recording: Promise<PageRecording | undefined> } | undefined;
    const add = (page: Page, isNew: boolean) => {
      if (all.#ending || all.#recordings.has(page) || context.isClosed(page)) return;
      const described = context.describe(page, isNew);
      if (followed) {
        followed.pages.add(described);
        all.#recordings.set(page, followed.recording);
        return;
      }
      const pages = follows ? new FollowedPages(described) : undefined;
      const start = { deadline: isNew ? startDeadline(options.signal) : deadline };
      const path = all.#reserve(folder, extension);
      const recording = all.#passOnWarnings(PageRecording.start(pages ?? described, path, options, start));
      all.#recordings.set(page, recording);
      followed = pages && { pages, recording };
    };
    all.#stopListening = context.onPage((page) => add(page, true));
    const addOpenPages = async () => {
      for (const page of await context.pages()) add(page, false);
    };
    try {
      await deadline.waitFor('The request for the pages', addOpenPages());
      await Promise.all(all.#recordings.values());
      throwIfAborted(options.signal);
      return all;
    } catch (error) {
      await all.discard();
      throw error;
    }
  }

  /** For a page's pauses, chapters and captions. Undefined for a page that is not recorded. */
  async recordingOf(page: Page): Promise<PageRecording | undefined> {
    return this.#recordings.get(page);
  }

  /** Finishes every video, and gives them in the order that their pages opened. */
  stop(): Promise<VideoResult[]> {
    return this.#end((recording) => recording.stop());
  }

  /** Stops and leaves no files. */
  async discard(): Promise<void> {
    await this.#end((recording) => recording.discard());
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.stop();
  }

  #reserve(folder: string, extension: string): string {
    for (let number = this.#paths.length + 1; ; number++) {
      const path = join(folder, `page-${number}${extension}`);
      if (reserved.has(path) || existsSync(path) || existsSync(sibling(path, 'partial'))) continue;
      reserved.add(path);
      this.#paths.push(path);
      return path;
    }
  }

  async #passOnWarnings(starting: Promise<PageRecording>): Promise<PageRecording | undefined> {
    try {
      const recording = await starting;
      const warn = (warning: FramereelError) => this.#warn(warning);
      recording.warnings.forEach(warn);
      return recording.on('warning', warn);
    } catch (error) {
      this.#warn(coded(error, 'CAPTURE_FAILED', 'Cannot record a page'));
      return undefined;
    }
  }

  #end(finish: (recording: PageRecording) => Promise<VideoResult | void>): Promise<VideoResult[]> {
    this.#stopListening?.();
    const finishOne = async (starting: Promise<PageRecording | undefined>) => {
      const recording = await starting;
      return (recording && (await finish(recording))) || [];
    };
    return (this.#ending ??= Promise.allSettled([...new Set(this.#recordings.values())].map(finishOne)).then(
      (outcomes) => {
        for (const path of this.#paths) reserved.delete(path);
        return outcomes.flatMap((outcome) => {
          if (outcome.status === 'fulfilled') return outcome.value;
          const error = coded(outcome.reason, 'INTERNAL', "Cannot finish a page's video");
          // A popup may close before it paints, and the caller may have discarded a page's recording.
          if (error.code === 'NO_FRAMES') this.#warn(error);
          else if (error.code !== 'WRITER_CLOSED') throw error;
          return [];
        });
      },
    ));
  }

  #warn(warning: FramereelError): void {
    if (this.warnings.includes(warning)) return;
    this.warnings.push(warning);
    this.emit('warning', warning);
  }
}
