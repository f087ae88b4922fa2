import { debug } from '../debug';
import { messageOf } from '../errors';
import { Timeout, type Deadline } from '../live/deadline';
import type { FrameSink, FrameSource } from '../live/frame-source';
import { samplingFor, type Motion } from '../live/motion';
import type { Size } from '../options/types';
import { now } from '../time';
import type { DisplayConnection } from './connection';

/** All that a display's connection watches, from one pause to the next. The connection outlives it. */
export class DisplaySource implements FrameSource {
  constructor(
    private readonly display: DisplayConnection,
    private readonly size: Size,
    private readonly motion: Motion,
  ) {}

  async start(sink: FrameSink): Promise<void> {
    const { relay } = this.display;
    const since = now();
    sink.direct({
      size: this.size,
      since,
      connect: (inlet) => relay.connect({ ...inlet, notBefore: since, sampling: samplingFor(this.motion) }),
      stopClock: (at) => relay.stopClock(at),
      cut: () => relay.disconnect(false),
    });
  }

  async stop(lastPaint?: Deadline): Promise<void> {
    // The connection's own handler warns of its end.
    await lastPaint
      ?.race('The last picture', this.display.ask('grab'))
      .catch((error: unknown) => (error instanceof Timeout ? this.display.giveUp() : debug(messageOf(error))));
    this.display.relay.disconnect(false);
  }
}
