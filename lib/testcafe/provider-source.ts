import { isUint8Array } from 'node:util/types';
import { stopDeadline } from '../live/source-slot';
import { now, sleep } from '../time';
import { isJpeg } from '../writer/frames';
import { Timeout, within, type Deadline } from '../live/deadline';
import type { FrameSink, FrameSource } from '../live/frame-source';
import { Poller } from '../live/poller';
import { keepTrying } from '../live/retry';
import type { BrowserConnection } from './types';

const START_PATIENCE = 1000;
const DRAIN_LIMIT = 150;
const PAINT_DELAY = 40;

const recordedBefore = new WeakSet<BrowserConnection>();

/** Frames from a TestCafe browser provider: a queue of JPEGs as Chrome's, or a screenshot for each request. */
export class ProviderSource implements FrameSource {
  private sink!: FrameSink;
  private poller: Poller | undefined;
  private stopping = false;
  private last: Uint8Array | undefined;
  private repeated = false;

  constructor(private readonly connection: BrowserConnection) {}

  async start(sink: FrameSink): Promise<void> {
    this.sink = sink;
    await within(START_PATIENCE, 'The request to start', this.startClean()).catch((error: unknown) => {
      sink.trouble(error);
      // One that is only slow must not be joined by more.
      if (!(error instanceof Timeout))
        void keepTrying(
          () => this.startClean(),
          () => !this.stopping,
          sink,
        );
    });
    if (this.stopping) return;
    this.poller = new Poller(
      sink,
      () => this.take(),
      () => !this.queued,
    );
    this.poller.start();
  }

  async stop(lastPaint?: Deadline): Promise<void> {
    this.stopping = true;
    try {
      const finish = async () => {
        await this.poller?.stop();
        if (lastPaint) await this.takeLastPaint();
      };
      await (lastPaint ?? stopDeadline()).race('A request for a frame', finish());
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

  private async take(): Promise<boolean> {
    const image = await this.connection.provider.getVideoFrameData(this.connection.id);
    const bytes = isUint8Array(image) ? image : undefined;
    this.repeated = !bytes || (this.last !== undefined && Buffer.compare(bytes, this.last) === 0);
    if (!image) return false;
    this.last = bytes ?? this.last;
    if (bytes && isJpeg(bytes)) recordedBefore.add(this.connection);
    this.sink.frame(image);
    return true;
  }

  private async takeLastPaint(): Promise<void> {
    if (this.queued) await sleep(PAINT_DELAY, { keepAlive: true });
    // Stopping empties the queue, so it is drained first. One repeat may be a frame that was sent twice.
    const deadline = now() + DRAIN_LIMIT;
    for (let repeats = 0, taken = 0; repeats < 2 && taken < 1000 && now() < deadline; taken++) {
      await this.take();
      repeats = this.repeated ? repeats + 1 : 0;
    }
  }
}
