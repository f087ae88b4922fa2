import { debug } from '../debug';
import { messageOf } from '../errors';
import { Timeout, within } from '../live/deadline';
import { LAST_PAINT_PATIENCE, type FrameSink, type FrameSource } from '../live/frame-source';
import type { Size } from '../options/types';
import type { DisplayConnection } from './connection';

/** All that a display's connection watches, from one pause to the next. The connection outlives it. */
export class DisplaySource implements FrameSource {
  constructor(
    private readonly display: DisplayConnection,
    private readonly size: Size,
  ) {}

  async start(sink: FrameSink): Promise<void> {
    const { relay } = this.display;
    const since = performance.now();
    sink.direct({
      size: this.size,
      since,
      connect: (inlet) => relay.connect({ ...inlet, notBefore: since }),
      stopClock: (at) => relay.stopClock(at),
      cut: () => relay.disconnect(false),
    });
  }

  async stop(lastPaint: boolean): Promise<void> {
    if (lastPaint) {
      // The connection's own handler warns of its end.
      await within(LAST_PAINT_PATIENCE, 'The last picture', this.display.ask('grab')).catch((error: unknown) =>
        error instanceof Timeout ? this.display.giveUp() : debug(messageOf(error)),
      );
    }
    this.display.relay.disconnect(false);
  }
}
