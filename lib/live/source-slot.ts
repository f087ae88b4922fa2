import { checkSignal } from '../abort';
import { Deadline, Sequence, within } from './deadline';
import { heardWhile, type FrameSink, type FrameSource } from './frame-source';

export const START_PATIENCE = 2500;
/** As long as it can be while a recording of a page that hangs still finishes within two seconds. */
const STOP_PATIENCE = 1400;
/** For a source that has given up at the deadline to say so. */
const GRACE = 100;

/** For all that a recording asks of the browser as it starts. Frames that come later are still recorded. */
export function startDeadline(signal?: AbortSignal): Deadline {
  checkSignal(signal);
  return new Deadline(START_PATIENCE, { signal });
}

/** For all that a recording asks of the browser as it stops. */
export const stopDeadline = (): Deadline => new Deadline(STOP_PATIENCE);

export interface Attaching {
  deadline: Deadline;
  /** Waits only until the source misses no paint, and not for its first picture. */
  hurried?: boolean;
}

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

  /**
   * `onStart` comes just before the source's first picture or trouble, or when the wait for those ends. Rejects only
   * for the deadline's signal.
   */
  async attach(source: FrameSource, attaching: Attaching, onStart: () => void): Promise<void> {
    const { pauses } = this;
    let started = false;
    const start = () => {
      if (!started && this.slot.state === 'running' && this.slot.source === source) onStart();
      started = true;
    };
    let firstWord: Promise<void> | undefined;
    await this.changes.run(async () => {
      if (this.slot.state === 'empty' && pauses === this.pauses) firstWord = this.listenTo(source, attaching, start);
    });
    if (!firstWord) return;
    await attaching.deadline.waitFor('The wait for a first frame', firstWord);
    start();
  }

  mute(): void {
    this.pauses++;
    if (this.slot.state !== 'empty') this.slot = { state: 'muted', source: this.slot.source };
  }

  /** Never rejects: what goes wrong is the sink's trouble. */
  detach(lastPaint: boolean, deadline: Deadline): Promise<void> {
    return this.changes.run(async () => {
      if (this.slot.state === 'empty') return;
      const { state, source } = this.slot;
      if (state === 'running') this.slot = { state: 'leaving', source };
      const stopping = source.stop(lastPaint && state !== 'muted' ? deadline : undefined);
      await within(deadline.left + GRACE, 'The request to stop', stopping).catch((error: unknown) =>
        this.sink().trouble(error),
      );
      this.slot = { state: 'empty' };
    });
  }

  private listenTo(source: FrameSource, { deadline, hurried }: Attaching, start: () => void): Promise<void> {
    this.slot = { state: 'running', source };
    return new Promise((resolve) => {
      const isHeard = () => this.slot.state !== 'empty' && this.slot.state !== 'muted' && this.slot.source === source;
      const heard = heardWhile(isHeard, this.sink());
      const begin = () => {
        start();
        resolve();
      };
      const sink: FrameSink = {
        ...heard,
        frame: (image, paintedAt) => {
          begin();
          heard.frame(image, paintedAt);
        },
        direct: (feed) => {
          if (feed) begin();
          heard.direct(feed);
        },
        needsTime: (milliseconds) => deadline.extend(milliseconds),
        trouble: (error) => {
          begin();
          heard.trouble(error);
        },
      };
      source.start(sink).then(
        () => hurried && begin(),
        (error: unknown) => sink.trouble(error),
      );
    });
  }
}
