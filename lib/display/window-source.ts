import type { Doubt } from '../addon/display';
import { debug } from '../debug';
import { messageOf } from '../errors';
import { Deadline, within } from '../live/deadline';
import { heardWhile, type FrameSink, type FrameSource } from '../live/frame-source';
import { samplingFor } from '../live/motion';
import type { Capture } from '../live/record-options';
import { backOff, takeLastPaint } from '../live/retry';
import { after, now, sleep, type Timer } from '../time';
import { BEHIND, fallbackWarning, Unserved, type BrowserWindow } from './browser-window';
import type { DisplayHandlers } from './connection';
import { PageLocator, type Proof } from './page-locator';

/** How long a page may fail to answer, as it does while it navigates or is busy, before the window is given up. */
const SEARCH_PATIENCE = 8000;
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
  | { by: 'window'; tentative: boolean }
  | { by: 'browser'; source: FrameSource; isBehind: boolean; started: Promise<void>; retry?: Timer };

interface Search {
  /** From when the window may have shown the page. */
  since: number;
  /** Whatever the window shows will do, so an earlier proof of where the page lies can stand in for a screenshot. */
  recalls?: boolean;
}

type Locator = Pick<PageLocator, 'display' | 'locate' | 'isInFront' | 'close'>;

const MISMATCH = 'the window does not show what a screenshot does: close whatever lies over the page, such as a prompt';

/**
 * A page's frames, read from its window on an X display. They pass only while the page is proven to be where they are
 * read. For as long as it cannot be, they come from the browser.
 */
export class WindowSource implements FrameSource {
  private sink!: FrameSink;
  private readonly locator: Locator;
  private serving: Serving = { by: 'nobody' };
  private life: 'running' | 'leaving' | 'stopped' = 'running';
  private stopListening: (() => void) | undefined;
  private search: Promise<void> | undefined;
  /** The search that is wanted or under way. */
  private wanted: Search | undefined;
  private tabCheck: { done: Promise<void>; again: boolean } | undefined;
  private failures = 0;

  constructor(
    private readonly browser: BrowserWindow,
    private readonly capture: Capture,
    private readonly fromBrowser: (capture: Capture) => FrameSource,
    locatorWith = (handlers: DisplayHandlers): Locator => new PageLocator(browser, handlers),
  ) {
    this.locator = locatorWith({
      onDoubt: (doubt) => this.onDoubt(doubt),
      onLost: () => after(CLOSING_GRACE, () => this.serving.by === 'window' && this.startOver(Infinity)),
    });
  }

  async start(sink: FrameSink): Promise<void> {
    const { opening, motion } = this.capture;
    this.sink = sink;
    this.stopListening = this.browser.activity.listen({
      onCue: () => motion === 'sampled' && this.readNow(),
      beforeDisturbance: () => this.showScreenshot(),
      onDisturbance: () => (this.serving.by !== 'browser' || this.wanted) && this.startOver(Infinity),
    });
    // After a pause, the window may still show what the page held during it.
    this.want({ since: opening === 'certain' ? Infinity : now(), recalls: opening === 'quick' });
    await this.search;
    if (this.serving.by === 'browser') await this.serving.started;
  }

  async stop(lastPaint?: Deadline): Promise<void> {
    this.life = 'leaving';
    // Only our own screenshot sees to it that the view fits the page, which it may not after a change of tabs.
    const leftToBrowser = this.serving.by === 'browser' && !this.serving.isBehind;
    const screenshot = lastPaint && !leftToBrowser && (await this.lastPaint(lastPaint));
    this.life = 'stopped';
    this.stopListening?.();
    this.locator.close();
    let stopping;
    if (this.serving.by === 'browser') {
      this.serving.retry?.cancel();
      stopping = this.serving.source.stop(screenshot ? undefined : lastPaint);
    }
    if (screenshot) {
      this.serving = { by: 'nobody' };
      this.sink.frame(screenshot);
    }
    await stopping;
  }

  private async lastPaint(deadline: Deadline): Promise<Uint8Array | undefined> {
    const [screenshot] = await Promise.all([
      takeLastPaint(() => this.browser.screenshot(), this.browser.activity, deadline),
      // These release what is held back.
      deadline.waitFor('The search for the page', Promise.all([this.search, this.tabCheck?.done])),
    ]);
    return screenshot;
  }

  private readNow(): void {
    if (this.serving.by !== 'window') return;
    // The connection's own handler hears of its end.
    this.locator.display?.ask('grab').catch((error: unknown) => debug(messageOf(error)));
  }

  private async showScreenshot(): Promise<void> {
    if (this.serving.by === 'browser') return;
    const screenshot = await this.browser.activity
      .undisturbed(() => this.browser.screenshot())
      .catch((error: unknown) => debug(`no screenshot, so the window's picture stands: ${messageOf(error)}`));
    if (screenshot && this.life === 'running') this.sink.frame(screenshot);
  }

  private onDoubt({ page, toolbar, layout, at }: Doubt): void {
    if (this.serving.by !== 'window') return;
    if (layout) return this.startOver(at);
    if (toolbar) this.checkTab();
    if (page && this.serving.tentative && !this.wanted) this.want({ since: at, recalls: true });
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
          if (check.again) await sleep(TAB_CHECK_INTERVAL);
        } catch (error) {
          debug(`cannot tell which tab is in front: ${messageOf(error)}`);
          check.again = true;
          if (++failures > MISMATCHES_TO_BEAR) return this.startOver(Infinity);
          await sleep(backOff(failures));
        }
      }
    };
    this.tabCheck = check;
    check.done = run().finally(() => (this.tabCheck = undefined));
  }

  private startOver(since: number): void {
    if (this.serving.by === 'window') this.serving = { by: 'nobody' };
    this.locator.display?.relay.disconnect(true);
    this.want({ since });
  }

  /** A search that is under way is too early for this, and is made again. */
  private want(search: Search): void {
    if (this.life === 'stopped') return;
    this.wanted = search;
    this.search ??= this.runSearches().finally(() => (this.search = undefined));
  }

  private async runSearches(): Promise<void> {
    const { activity } = this.browser;
    const deadline = new Deadline(SEARCH_PATIENCE, { keepAlive: false });
    for (let mismatches = 0, errors = 0; this.wanted && this.life !== 'stopped';) {
      if (activity.disturbed) {
        await activity.calm();
        deadline.extend(SEARCH_PATIENCE);
        // The window lags behind the browser, and may have yet to show the disturbance. A screenshot waits that out.
        await deadline.waitFor('A screenshot', this.showScreenshot());
        continue;
      }
      const { wanted } = this;
      try {
        const proof = await deadline.race('The page', this.locate(wanted, deadline));
        if (wanted !== this.wanted) continue;
        if (proof) this.useWindow(proof, wanted.since);
        else if (++mismatches >= MISMATCHES_TO_BEAR) throw new Unserved(MISMATCH);
      } catch (error) {
        debug(`the page was not found in its window: ${messageOf(error)}`);
        if (error instanceof Unserved) this.useBrowser(error);
        else if (deadline.left === 0) this.useBrowser(new Unserved(`asking it failed: ${messageOf(error)}`));
        else await sleep(backOff(errors++ / 4));
      }
    }
  }

  private locate({ recalls = false }: Search, deadline: Deadline): Promise<Proof | undefined> {
    if (this.capture.scale === 'device' && (this.browser.emulatedViewport()?.pixelRatio ?? 1) !== 1)
      throw new Unserved("the window has fewer pixels than scale: 'device' asks for: leave that option out");
    // To enlarge a window can take seconds. The browser's source needs a moment after that, if the search fails.
    return this.locator.locate({ recalls, onAnswer: () => this.sink.needsTime(deadline.left + 500) });
  }

  private useWindow({ page, unique, blank, at, screenshot }: Proof, since: number): void {
    const relay = this.locator.display?.relay;
    if (!relay || this.life === 'stopped') return;
    const before = this.serving;
    // The addon rounds its moments up.
    const notBefore = Math.min(since, at) - 0.01;
    const serving = (this.serving = { by: 'window', tentative: !unique });
    const sampling = samplingFor(this.capture.motion);
    [this.wanted, this.failures] = [undefined, 0];
    if (before.by === 'browser') {
      before.retry?.cancel();
      before.source.stop().catch((error: unknown) => debug(messageOf(error)));
    }
    this.sink.direct({
      size: { width: page.width, height: page.height },
      since: Math.min(since, now()),
      blank,
      screenshot,
      connect: (inlet) => {
        // With no writer yet, the first change to the page is its first paint.
        serving.tentative ||= !inlet.writer;
        relay.connect({ ...inlet, page, foundAt: at, notBefore, tentative: serving.tentative, sampling });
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
    if (this.serving.by !== 'browser') this.serving = this.startBrowser(reason);
    if (reason.lasting) return;
    // To look at the tabs is cheap, and a screenshot is not.
    const rest =
      reason.message === BEHIND ? BEHIND_CHECK_INTERVAL : Math.min(LONGEST_RETRY, 500 * 2 ** this.failures++);
    this.serving.retry?.cancel();
    this.serving.retry = after(rest, () => this.startOver(Infinity));
  }

  private startBrowser(reason: Unserved): Extract<Serving, { by: 'browser' }> {
    const source = this.fromBrowser(this.capture);
    this.sink.warn(fallbackWarning(reason));
    this.sink.direct(undefined);
    const sink = heardWhile(() => this.serving.by === 'browser' && this.serving.source === source, this.sink);
    const isBehind = reason.message === BEHIND;
    // The browser's source would say so again.
    if (isBehind) sink.warn = () => undefined;
    // It starts once it is the one that is heard.
    const started = Promise.resolve()
      .then(() => source.start(sink))
      .catch((error: unknown) => sink.trouble(error));
    return { by: 'browser', source, isBehind, started };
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
