import { debug } from '../debug';
import { messageOf } from '../errors';
import { after, now, type Timer } from '../time';
import { BrowserClock } from './clock';
import type { FrameSink } from './frame-source';
import { SAMPLING } from './motion';
import type { Cue, PageActivity } from './page-activity';
import type { FrameHandler, Screencast } from './screencast-source';
import type { Viewport } from './viewport-gate';

/** A screenshot shows the page of about this long after the request, however long the answer then takes. */
const SCREENSHOT_DELAY = 50;
const DISPLAY_FRAME = 17;

type State =
  | { name: 'stopped' }
  /** The screencast runs. `changes` have come without a break, the last of them at `lastAt`. */
  | { name: 'watching'; changes: number; lastAt: number }
  /** The screencast has been started for one frame, and stays on if that shows nothing new. */
  | { name: 'glancing' }
  | { name: 'sampling'; next: Timer };

const QUIET: State = { name: 'watching', changes: 0, lastAt: -Infinity };

/**
 * While a screencast runs, Chromium copies every frame that it draws, whether it is wanted or not. So this lets it run
 * only while the page is quiet, which puts a single change at its own time, and takes screenshots while the page moves.
 *
 * A screenshot needs the page's main thread, and shows what the page does after the request. Where that will not do,
 * the sample is the first frame of a new screencast, which is what was drawn last. It costs more.
 */
export class SampledScreencast implements Screencast {
  private state: State = { name: 'stopped' };
  private listener!: { onFrame: FrameHandler; sink: FrameSink };
  private stopListening: (() => void) | undefined;
  private readonly browserClock = new BrowserClock();
  private newest: Uint8Array | undefined;
  private cuedAt = -Infinity;
  /** When the screencast was asked for, until its first frame has come. */
  private askedAt: number | undefined;
  private shortestBreak = SAMPLING.shortestBreak;
  /** The screenshots that have not been answered. */
  private readonly pending = new Set<Promise<void>>();
  /** Goes up whenever those have become out of date. */
  private era = 0;

  constructor(
    private readonly cast: Screencast,
    private readonly activity: PageActivity,
    /** False where a screenshot is not a plain copy of what the screencast shows. */
    private readonly screenshotsServe = true,
  ) {}

  get dropsFrames(): boolean {
    return this.cast.dropsFrames && this.state.name === 'watching';
  }

  async start(onFrame: FrameHandler, sink: FrameSink): Promise<void> {
    this.listener = { onFrame, sink };
    this.newest = undefined;
    this.stopListening = this.activity.listen({
      onCue: (cue) => this.onCue(cue),
      // Where the test's tool shares our session, a screenshot ends by putting back the view that it found.
      beforeDisturbance: () => Promise.all(this.pending),
    });
    await this.runScreencast(QUIET);
  }

  async stop(): Promise<void> {
    const { name } = this.state;
    this.stopListening?.();
    this.turnTo({ name: 'stopped' });
    this.era++;
    if (name === 'watching' || name === 'glancing') await this.cast.stop();
  }

  screenshot(lossless: boolean): Promise<Uint8Array> {
    return this.cast.screenshot(lossless);
  }

  viewport(): Promise<Viewport> {
    return this.cast.viewport();
  }

  fitView(viewport: Viewport): void {
    this.cast.fitView?.(viewport);
  }

  async close(): Promise<void> {
    await this.cast.close?.();
  }

  private turnTo(state: State): void {
    if (this.state.name === 'sampling') this.state.next.cancel();
    this.state = state;
  }

  private runScreencast(state: State): Promise<void> {
    this.turnTo(state);
    this.askedAt = now();
    return this.cast.start((image, paintedAt) => this.onFrame(image, paintedAt), this.listener.sink);
  }

  private resume(state: State): void {
    this.runScreencast(state).catch((error: unknown) => this.listener.sink.trouble(error));
  }

  private onCue(cue: Cue): void {
    this.cuedAt = now();
    if (this.state.name !== 'sampling') return;
    if (cue === 'soon' && this.pending.size < 2) this.sample();
    else this.resume({ name: 'glancing' });
  }

  private onFrame(image: Uint8Array, paintedAt: number | undefined): void {
    const { state } = this;
    if (state.name !== 'watching' && state.name !== 'glancing') return;
    this.era++;
    this.measureBrowser();
    const moment = this.browserClock.momentOf(paintedAt);
    const changed = this.deliver(image, paintedAt);
    // A browser paints on while a frame is on its way, so a break counts from that one's arrival.
    const goesOn = state.name === 'watching' && moment - state.lastAt < this.shortestBreak;
    const before = state.name === 'glancing' && changed ? SAMPLING.changes : goesOn ? state.changes : 0;
    // The frame that a cue asks for may be the next.
    const owed = state.name === 'watching' && moment < this.cuedAt;
    if (before + 1 < SAMPLING.changes || owed) {
      return this.turnTo({ name: 'watching', changes: before + Number(changed || goesOn), lastAt: now() });
    }
    this.sampleAfter(moment - SCREENSHOT_DELAY);
    this.cast.stop().catch((error: unknown) => debug(`cannot stop the screencast: ${messageOf(error)}`));
  }

  /** A slow browser's frames are far apart even when the page makes no break. */
  private measureBrowser(): void {
    if (this.askedAt === undefined) return;
    const oneFrame = now() - this.askedAt + DISPLAY_FRAME;
    this.shortestBreak = Math.min(Math.max(SAMPLING.shortestBreak, oneFrame), SAMPLING.interval);
    this.askedAt = undefined;
  }

  private sampleAfter(moment: number): void {
    // A page that is busy, shows a dialog or navigates may leave a screenshot unanswered.
    const onTime = () => (this.pending.size > 0 ? this.resume({ name: 'glancing' }) : this.sample());
    this.turnTo({ name: 'sampling', next: after(moment + SAMPLING.interval - now(), onTime) });
  }

  private sample(): void {
    if (!this.screenshotsServe) return this.resume({ name: 'glancing' });
    const [asked, era] = [now(), this.era];
    const onImage = (image: Uint8Array) => {
      if (era !== this.era) return;
      const changed = this.deliver(image, this.browserClock.timeOf(Math.min(now(), asked + SCREENSHOT_DELAY)));
      if (!changed && this.state.name === 'sampling') this.resume(QUIET);
    };
    const onFailure = (error: unknown) => {
      debug(`no screenshot of a page that moves: ${messageOf(error)}`);
      if (era === this.era && this.state.name === 'sampling') this.resume({ name: 'glancing' });
    };
    const answered: Promise<void> = this.cast
      .screenshot(false)
      .then(onImage, onFailure)
      .finally(() => this.pending.delete(answered));
    this.pending.add(answered);
    this.sampleAfter(asked);
  }

  /** Returns whether it shows anything new. */
  private deliver(image: Uint8Array, paintedAt: number | undefined): boolean {
    if (this.newest && Buffer.compare(image, this.newest) === 0) return false;
    this.newest = image;
    this.listener.onFrame(image, paintedAt);
    return true;
  }
}
