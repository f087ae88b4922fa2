import { debug } from '../debug';
import { messageOf, type WarningHandler } from '../errors';
import { Deadline, Sequence } from './deadline';
import { heardWhile, type FrameSink, type FrameSource } from './frame-source';
import type { PageActivity } from './page-activity';
import type { RecordedPage } from './page-recording';
import { reopening, type Capture } from './record-options';
import { startDeadline } from './source-slot';

/** For the last picture of one page, and again for the first of the next. The test waits meanwhile. */
const TURN_PATIENCE = 500;

export interface FollowablePage extends RecordedPage {
  /** Has the tool tell from now on when the test turns to the page. */
  attention(): PageActivity;
}

type Undecorate = (deadline: Deadline) => Promise<void>;

/** Several pages as one, which is whichever of them the test has turned to last. No other is captured. */
export class FollowedPages implements RecordedPage {
  readonly startsBlank: boolean;
  readonly emulatedViewport: RecordedPage['emulatedViewport'];
  /** With what ends listening to each. */
  private readonly pages = new Map<FollowablePage, (() => void)[]>();
  /** The same pages. The first is the one to show, and the next takes over when that one closes. */
  private order: FollowablePage[] = [];
  private readonly turns = new Sequence();
  private turning: Promise<void> | undefined;
  private output: { capture: Capture; sink: FrameSink } | undefined;
  private shown: { page: FollowablePage; source: FrameSource } | undefined;
  private decoration: { warn: WarningHandler; undoings: Promise<Undecorate | undefined>[] } | undefined;
  private ended = false;

  constructor(first: FollowablePage) {
    this.startsBlank = first.startsBlank;
    this.emulatedViewport = first.emulatedViewport;
    this.add(first);
  }

  /** It is shown only when the test turns to it, or when there is no other. */
  add(page: FollowablePage): void {
    if (this.ended) return;
    const isOnly = this.pages.size === 0;
    const releases = [page.attention().listen({ onAttention: () => this.turnTo(page) })];
    this.pages.set(page, releases);
    this.order.push(page);
    releases.push(page.onGone(() => this.forget(page) && void this.turn()));
    this.decorateOne(page, startDeadline());
    if (isOnly) void this.turn();
  }

  /** The page is about to close. With `goesBack`, the video then shows the page that the test was in before. */
  async close(page: FollowablePage, goesBack: boolean): Promise<void> {
    await this.turns.run(async () => {
      if (this.shown?.page === page) await this.leaveInTime();
    });
    this.forget(page);
    if (goesBack) void this.turn();
  }

  source(capture: Capture): FrameSource {
    return {
      start: (sink) => {
        this.output = { capture, sink };
        return this.turn();
      },
      stop: (lastPaint) => {
        // The last paint is that of the page which the video was turning to.
        if (!lastPaint) this.output = undefined;
        return this.turns.run(() => {
          this.output = undefined;
          return this.leave(lastPaint);
        });
      },
    };
  }

  /** Another page may always open. */
  onGone(): () => void {
    return () => {};
  }

  async decorate(warn: WarningHandler, deadline: Deadline): Promise<Undecorate> {
    const { undoings } = (this.decoration = { warn, undoings: [] as Promise<Undecorate | undefined>[] });
    for (const page of this.pages.keys()) this.decorateOne(page, deadline);
    await Promise.all(undoings);
    return async (stopping) => {
      this.ended = true;
      for (const page of [...this.pages.keys()]) this.forget(page);
      await Promise.all(undoings.map(async (undoing) => (await undoing)?.(stopping)));
    };
  }

  private decorateOne(page: FollowablePage, deadline: Deadline): void {
    if (this.decoration && page.decorate) this.decoration.undoings.push(page.decorate(this.decoration.warn, deadline));
  }

  private forget(page: FollowablePage): boolean {
    for (const release of this.pages.get(page) ?? []) release();
    this.order = this.order.filter((other) => other !== page);
    return this.pages.delete(page);
  }

  private turnTo(page: FollowablePage): Promise<void> | undefined {
    if (!this.pages.has(page) || !this.output) return undefined;
    if (this.order[0] === page && (this.turning || this.shown)) return this.turning;
    this.order = [page, ...this.order.filter((other) => other !== page)];
    return this.turn();
  }

  private turn(): Promise<void> {
    const turning = this.turns.run(() => this.showFirst());
    this.turning = turning;
    void turning.then(() => this.turning === turning && (this.turning = undefined));
    return turning;
  }

  private async showFirst(): Promise<void> {
    const [page] = this.order;
    if (!this.output || page === this.shown?.page) return;
    await this.leaveInTime();
    if (!page || !this.output || !this.pages.has(page)) return;
    const { capture, sink } = this.output;
    const shown = (this.shown = { page, source: page.source(capture) });
    this.output.capture = reopening(capture);
    const heard = heardWhile(() => this.shown === shown, sink);
    const starting = shown.source.start(heard).catch((error: unknown) => heard.trouble(error));
    await new Deadline(TURN_PATIENCE).waitFor('The first picture of a page', starting);
  }

  private async leaveInTime(): Promise<void> {
    const deadline = new Deadline(TURN_PATIENCE);
    const isOpen = this.shown && this.pages.has(this.shown.page);
    const leaving = this.leave(isOpen ? deadline : undefined).catch((error: unknown) => debug(messageOf(error)));
    await deadline.waitFor('The last picture of a page', leaving);
    this.shown = undefined;
  }

  private async leave(lastPaint: Deadline | undefined): Promise<void> {
    const { shown } = this;
    try {
      await shown?.source.stop(lastPaint);
    } finally {
      if (this.shown === shown) this.shown = undefined;
    }
  }
}
