import { setTimeout as sleep } from 'node:timers/promises';
import { isUint8Array } from 'node:util/types';
import { debug } from '../debug';
import { messageOf } from '../errors';
import { isJpeg } from '../media/frames';
import { chromeScreenshot, makeFirefoxTakeTurns } from './built-in-browsers';
import { within } from './deadline';
import type { FrameSink, FrameSource } from './frame-source';
import { Poller } from './poller';
import type { BrowserConnection } from './testcafe-types';

/** With this many frames not yet taken, Chrome drops new ones, and never sends them later. */
const CHROME_FRAMES_IN_FLIGHT = 3;
const START_PATIENCE = 1000;
const STEP_PATIENCE = 700;
const DRAIN_LIMIT = 150;
const PAINT_DELAY = 40;

const recordedBefore = new WeakSet<BrowserConnection>();

/** Frames from a TestCafe browser provider: Chrome's queue of JPEGs, or a screenshot for each request. */
export class ProviderSource implements FrameSource {
  private sink!: FrameSink;
  private poller: Poller | undefined;
  private stopping = false;
  private last: Uint8Array | undefined;
  /** How many requests in a row found a new frame. */
  private streak = 0;
  private window: unknown;

  constructor(private readonly connection: BrowserConnection) {}

  async start(sink: FrameSink): Promise<void> {
    this.sink = sink;
    this.window = this.connection.activeWindowId;
    makeFirefoxTakeTurns(this.connection);
    await within(START_PATIENCE, 'The request to start', this.startClean()).catch((error: unknown) =>
      sink.trouble(error),
    );
    if (this.stopping) return;
    this.poller = new Poller(
      sink,
      () => this.poll(),
      () => !this.queued,
    );
    this.poller.start();
  }

  async stop(lastPaint: boolean): Promise<void> {
    this.stopping = true;
    try {
      const finish = async () => {
        await this.poller?.stop();
        if (lastPaint) await this.takeLastPaint();
      };
      await within(2 * STEP_PATIENCE - 200, 'A request for a frame', finish());
    } catch (error) {
      this.sink.trouble(error);
    }
    await this.connection.provider.stopCapturingVideo?.(this.connection.id);
  }

  private get queued(): boolean {
    return this.last === undefined || isJpeg(this.last);
  }

  private async startClean(): Promise<void> {
    const { provider, id } = this.connection;
    // A frame that was on its way when the last test stopped is still queued, and stopping again clears it.
    if (recordedBefore.delete(this.connection) && (await provider.getVideoFrameData(id)))
      await provider.stopCapturingVideo?.(id);
    await provider.startCapturingVideo?.(id);
  }

  private async poll(): Promise<boolean> {
    const { streak, window } = this;
    const found = await this.take();
    this.window = this.connection.activeWindowId;
    // After a burst the page's final state may have been dropped, and a change of window loses acknowledgements.
    // Starting again brings a fresh frame.
    const burstEnded = streak >= CHROME_FRAMES_IN_FLIGHT && this.streak === 0;
    if (this.queued && !this.stopping && (burstEnded || window !== this.window)) await this.restart();
    return found;
  }

  private async take(): Promise<boolean> {
    const image = await this.connection.provider.getVideoFrameData(this.connection.id);
    const bytes = isUint8Array(image) ? image : undefined;
    this.streak = bytes && (!this.last || Buffer.compare(bytes, this.last) !== 0) ? this.streak + 1 : 0;
    if (!image) return false;
    this.last = bytes ?? this.last;
    if (bytes && isJpeg(bytes)) recordedBefore.add(this.connection);
    this.sink.frame(image);
    return true;
  }

  private async restart(): Promise<void> {
    const { provider, id } = this.connection;
    await provider.stopCapturingVideo?.(id);
    await provider.startCapturingVideo?.(id);
  }

  private async takeLastPaint(): Promise<void> {
    const shot = await within(STEP_PATIENCE, 'A screenshot', chromeScreenshot(this.connection)).catch(
      (error: unknown) => debug(`no last screenshot, so the queue's last frame stands: ${messageOf(error)}`),
    );
    if (shot) return this.sink.frame(shot);
    if (this.queued) await sleep(PAINT_DELAY);
    // Stopping empties the queue, so it is drained first. One repeat may be a frame that was sent twice.
    const deadline = performance.now() + DRAIN_LIMIT;
    for (let repeats = 0, taken = 0; repeats < 2 && taken < 1000 && performance.now() < deadline; taken++) {
      await this.take();
      repeats = this.streak === 0 ? repeats + 1 : 0;
    }
  }
}
