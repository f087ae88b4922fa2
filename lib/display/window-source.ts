import { setTimeout as sleep } from 'node:timers/promises';
import { addon } from '../addon/addon';
import type { Area, Doubt } from '../addon/display';
import { debug } from '../debug';
import { FramereelError, messageOf } from '../errors';
import { within } from '../live/deadline';
import { heardWhile, LAST_PAINT_PATIENCE, type FrameSink, type FrameSource } from '../live/frame-source';
import type { Capture } from '../live/page-recording';
import { backOff } from '../live/retry';
import { BEHIND, Unserved, type BrowserWindow } from './browser-window';
import { PageLocator, type Proof } from './page-locator';

/** How long a page may fail to answer, as it does while it navigates or is busy, before the window is given up. */
const SEARCH_PATIENCE = 8000;
export const WINDOW_PATIENCE = SEARCH_PATIENCE + 500;
const MISMATCHES_TO_BEAR = 4;
/** Well within the time that a change must last to be sure of its place in the video. */
const TAB_CHECK_INTERVAL = 50;
const BEHIND_CHECK_INTERVAL = 250;
const LONGEST_RETRY = 15_000;
/** A window closes just before the tool says that its page has. */
const CLOSING_GRACE = 300;

type Serving =
  /** The window's pictures are held back until the page has been found in it. */
  | { by: 'nobody' }
  | { by: 'window'; page: Area; tentative: boolean }
  | { by: 'browser'; source: FrameSource; retry?: NodeJS.Timeout };

/**
 * A page's frames, read from its window on an X display. They pass only while the page is proven to be where they are
 * read. For as long as it cannot be, they come from the browser.
 */
class WindowSource implements FrameSource {
  readonly patience = WINDOW_PATIENCE;
  private sink!: FrameSink;
  private readonly locator: PageLocator;
  private serving: Serving = { by: 'nobody' };
  private life: 'running' | 'leaving' | 'stopped' = 'running';
  private stopListening: (() => void) | undefined;
  private search: Promise<void> | undefined;
  /** From when the window may have shown the page, for the search that is wanted or under way. */
  private wanted: { since: number } | undefined;
  private readonly disturbances = new Set<Promise<unknown>>();
  private tabCheck: { done: Promise<void>; again: boolean } | undefined;
  private failures = 0;

  constructor(
    private readonly browser: BrowserWindow,
    private readonly capture: Capture,
    private readonly fromBrowser: (capture: Capture) => FrameSource,
  ) {
    this.locator = new PageLocator(browser, {
      onDoubt: (doubt) => this.onDoubt(doubt),
      onLost: () =>
        void setTimeout(() => this.serving.by === 'window' && this.startOver(Infinity), CLOSING_GRACE).unref(),
    });
  }

  async start(sink: FrameSink): Promise<void> {
    this.sink = sink;
    this.stopListening = this.browser.onDisturbance?.((over) => this.onDisturbance(over));
    // After a pause, the window may still show what the page held during it.
    this.searchSince(this.capture.opening === 'certain' ? Infinity : performance.now());
  }

  async stop(lastPaint: boolean): Promise<void> {
    this.life = 'leaving';
    const screenshot = lastPaint && this.serving.by !== 'browser' && (await this.lastPaint());
    this.life = 'stopped';
    this.stopListening?.();
    this.locator.close();
    if (screenshot) this.sink.frame(screenshot);
    if (this.serving.by !== 'browser') return;
    clearTimeout(this.serving.retry);
    await this.serving.source.stop(lastPaint);
  }

  /** Only a screenshot makes the page draw what it holds now. */
  private async lastPaint(): Promise<Uint8Array | undefined> {
    const [shot] = await Promise.allSettled(
      [
        this.browser.screenshot(),
        // These release what is held back.
        this.search?.then(() => undefined),
        this.tabCheck?.done.then(() => undefined),
      ].map((work) => within(LAST_PAINT_PATIENCE, 'The last paint', Promise.resolve(work))),
    );
    if (shot?.status === 'rejected') debug(`no screenshot, so the window's picture stands: ${messageOf(shot.reason)}`);
    return shot?.status === 'fulfilled' && this.disturbances.size === 0 ? shot.value : undefined;
  }

  private onDisturbance(over: Promise<unknown>): void {
    this.disturbances.add(over);
    void over.then(() => this.disturbances.delete(over));
    if (this.serving.by !== 'browser' || this.wanted) this.startOver(Infinity);
  }

  private onDoubt({ page, toolbar, layout, at }: Doubt): void {
    if (this.serving.by !== 'window') return;
    if (layout) return this.startOver(at);
    if (toolbar) this.checkTab();
    if (page && this.serving.tentative && !this.wanted) this.searchSince(at);
  }

  /** One request at a time, and another if the toolbar has changed since that one was sent. */
  private checkTab(): void {
    if (this.tabCheck) return void (this.tabCheck.again = true);
    const check = { again: true, done: Promise.resolve() };
    const run = async () => {
      for (let failures = 0; check.again && this.serving.by === 'window' && this.life !== 'stopped';) {
        check.again = false;
        try {
          if (!(await within(SEARCH_PATIENCE, 'A look at the tabs', this.locator.isInFront(), false)))
            return this.useBrowser(new Unserved(BEHIND));
          if (check.again) await sleep(TAB_CHECK_INTERVAL, undefined, { ref: false });
        } catch (error) {
          debug(`cannot tell which tab is in front: ${messageOf(error)}`);
          check.again = true;
          if (++failures > MISMATCHES_TO_BEAR) return this.startOver(Infinity);
          await sleep(backOff(failures), undefined, { ref: false });
        }
      }
    };
    this.tabCheck = check;
    check.done = run().finally(() => (this.tabCheck = undefined));
  }

  private startOver(since: number): void {
    if (this.serving.by === 'window') this.serving = { by: 'nobody' };
    this.locator.display?.relay.disconnect(true);
    this.searchSince(since);
  }

  /** A search that is under way is too early for this, and is made again. */
  private searchSince(since: number): void {
    if (this.life === 'stopped') return;
    this.wanted = { since };
    this.search ??= this.runSearches().finally(() => (this.search = undefined));
  }

  private async runSearches(): Promise<void> {
    let deadline = performance.now() + SEARCH_PATIENCE;
    for (let mismatches = 0, errors = 0; this.wanted && this.life !== 'stopped';) {
      if (this.disturbances.size > 0) {
        await Promise.all(this.disturbances);
        deadline = performance.now() + SEARCH_PATIENCE;
        continue;
      }
      const { wanted } = this;
      try {
        const proof = await within(deadline - performance.now(), 'The page', this.locate(), false);
        if (wanted !== this.wanted) continue;
        if (proof) this.useWindow(proof, wanted.since);
        else if (++mismatches >= MISMATCHES_TO_BEAR)
          throw new Unserved('the window does not show what a screenshot does');
      } catch (error) {
        debug(`the page was not found in its window: ${messageOf(error)}`);
        if (error instanceof Unserved) this.useBrowser(error);
        else if (performance.now() >= deadline) this.useBrowser(new Unserved(`asking it failed: ${messageOf(error)}`));
        else await sleep(backOff(errors++ / 4), undefined, { ref: false });
      }
    }
  }

  private locate(): Promise<Proof | undefined> {
    if (this.capture.scale === 'device' && (this.browser.emulatedViewport()?.pixelRatio ?? 1) !== 1)
      throw new Unserved("the window has fewer pixels than scale: 'device' asks for");
    return this.locator.locate();
  }

  private useWindow({ page, unique, at, screenshot }: Proof, since: number): void {
    const relay = this.locator.display?.relay;
    if (!relay || this.life === 'stopped') return;
    const before = this.serving;
    // The addon rounds its moments up.
    const notBefore = Math.min(since, at) - 0.01;
    const serving = (this.serving = { by: 'window', page, tentative: !unique });
    [this.wanted, this.failures] = [undefined, 0];
    if (before.by === 'browser') before.source.stop(false).catch((error: unknown) => debug(messageOf(error)));
    this.sink.direct({
      size: addon().imageSize(screenshot),
      since: Math.min(since, performance.now()),
      screenshot,
      connect: (inlet) => {
        // With no writer yet, the first change to the page is its first paint.
        serving.tentative ||= !inlet.writer;
        relay.connect({ ...inlet, page, foundAt: at, notBefore, tentative: serving.tentative });
      },
      stopClock: (moment) => relay.stopClock(moment),
      cut: () => relay.disconnect(false),
    });
  }

  private useBrowser(reason: Unserved): void {
    this.wanted = undefined;
    if (this.life === 'stopped') return;
    this.locator.display?.relay.disconnect(false);
    if (reason.lasting) this.locator.close();
    if (this.serving.by !== 'browser') this.serving = { by: 'browser', source: this.startBrowser(reason) };
    if (reason.lasting) return;
    // To look at the tabs is cheap, and a screenshot is not.
    const rest =
      reason.message === BEHIND ? BEHIND_CHECK_INTERVAL : Math.min(LONGEST_RETRY, 500 * 2 ** this.failures++);
    clearTimeout(this.serving.retry);
    this.serving.retry = setTimeout(() => this.startOver(Infinity), rest).unref();
  }

  private startBrowser({ message }: Unserved): FrameSource {
    const source = this.fromBrowser(this.capture);
    this.sink.warn(
      new FramereelError(
        'WINDOW_UNAVAILABLE',
        `Frames come from the browser and not from its window, because ${message}`,
      ),
    );
    this.sink.direct(undefined);
    const isHeard = () => this.serving.by === 'browser' && this.serving.source === source;
    const sink = heardWhile(isHeard, this.sink);
    // The browser's source would say so again.
    if (message === BEHIND) sink.warn = () => undefined;
    queueMicrotask(() => void source.start(sink).catch((error: unknown) => sink.trouble(error)));
    return source;
  }
}

/** The source that `capture` asks for. `fromBrowser` makes the one that needs no window. */
export function chooseSource(
  capture: Capture,
  browser: () => BrowserWindow,
  fromBrowser: (capture: Capture) => FrameSource,
): FrameSource {
  return capture.through === 'window' ? new WindowSource(browser(), capture, fromBrowser) : fromBrowser(capture);
}
