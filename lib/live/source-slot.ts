import { debug } from '../debug';
import { Sequence, Timeout, within } from './deadline';
import { heardWhile, LAST_PAINT_PATIENCE, type FrameSink, type FrameSource } from './frame-source';

export const FIRST_FRAME_PATIENCE = 2500;
const STOP_PATIENCE = LAST_PAINT_PATIENCE + 100;

type Slot =
  | { state: 'empty' }
  | { state: 'running'; source: FrameSource }
  /** It has been asked to stop, and may still deliver its last paint. */
  | { state: 'leaving'; source: FrameSource }
  /** It was there when the recording paused, and is never heard again. */
  | { state: 'muted'; source: FrameSource };

/** The one source that a recording listens to. Sources come and go in the order that was asked for. */
export class SourceSlot {
  private slot: Slot = { state: 'empty' };
  private readonly changes = new Sequence();
  /** A source that is still waiting for its turn at a pause never starts. */
  private pauses = 0;

  constructor(private readonly sink: () => FrameSink) {}

  /** `onStart` comes just before the source's first picture or trouble, or when the wait for those is given up. */
  async attach(source: FrameSource, onStart: () => void): Promise<void> {
    const { pauses } = this;
    let started = false;
    const start = () => {
      if (!started && this.slot.state === 'running' && this.slot.source === source) onStart();
      started = true;
    };
    let firstWord: Promise<void> | undefined;
    await this.changes.run(async () => {
      if (this.slot.state === 'empty' && pauses === this.pauses) firstWord = this.listenTo(source, start);
    });
    if (!firstWord) return;
    await within(source.patience ?? FIRST_FRAME_PATIENCE, 'The wait for a first frame', firstWord).catch(
      (error: Timeout) => debug(error.message),
    );
    start();
  }

  mute(): void {
    this.pauses++;
    if (this.slot.state !== 'empty') this.slot = { state: 'muted', source: this.slot.source };
  }

  /** Never rejects: what goes wrong is the sink's trouble. */
  detach(lastPaint: boolean): Promise<void> {
    return this.changes.run(async () => {
      if (this.slot.state === 'empty') return;
      const { state, source } = this.slot;
      if (state === 'running') this.slot = { state: 'leaving', source };
      await within(STOP_PATIENCE, 'The request to stop', source.stop(lastPaint && state !== 'muted')).catch(
        (error: unknown) => this.sink().trouble(error),
      );
      this.slot = { state: 'empty' };
    });
  }

  private listenTo(source: FrameSource, start: () => void): Promise<void> {
    this.slot = { state: 'running', source };
    return new Promise((resolve) => {
      const isHeard = () => this.slot.state !== 'empty' && this.slot.state !== 'muted' && this.slot.source === source;
      const heard = heardWhile(isHeard, this.sink());
      const begin = () => (start(), resolve());
      const sink: FrameSink = {
        ...heard,
        frame: (image, paintedAt) => (begin(), heard.frame(image, paintedAt)),
        direct: (feed) => (feed && begin(), heard.direct(feed)),
        trouble: (error) => (begin(), heard.trouble(error)),
      };
      source.start(sink).catch((error: unknown) => sink.trouble(error));
    });
  }
}
