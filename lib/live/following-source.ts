import { debug } from '../debug';
import { messageOf } from '../errors';
import { every, type Timer } from '../time';
import type { Deadline } from './deadline';
import { heardWhile, type FrameSink, type FrameSource } from './frame-source';

const WATCH_INTERVAL = 50;

/** The frames of whichever window a test is in, for a tool that announces no change of window. */
export class FollowingSource<Window> implements FrameSource {
  private current: { window: Window; source: FrameSource; started?: Promise<void> } | undefined;
  private sink: FrameSink | undefined;
  private timer: Timer | undefined;
  private following: Promise<void> | undefined;

  /** `activeWindow` gives nothing while the test is between two. */
  constructor(
    private readonly activeWindow: () => Promise<Window | undefined>,
    private readonly sourceOf: (window: Window) => FrameSource,
  ) {}

  async start(sink: FrameSink): Promise<void> {
    this.sink = sink;
    this.timer = every(WATCH_INTERVAL, () => void this.follow());
    await this.follow();
    await this.current?.started;
  }

  async stop(lastPaint?: Deadline): Promise<void> {
    this.timer?.cancel();
    await lastPaint?.waitFor("The question which window is the test's", this.follow());
    this.sink = undefined;
    await this.current?.source.stop(lastPaint);
  }

  private follow(): Promise<void> {
    return (this.following ??= this.activeWindow()
      .then((window) => this.turnTo(window), note)
      .finally(() => (this.following = undefined)));
  }

  private turnTo(window: Window | undefined): void {
    if (window === undefined || window === this.current?.window || !this.sink) return;
    // The old window may be closed, and then never answers.
    this.current?.source.stop().catch(note);
    const current: typeof this.current = (this.current = { window, source: this.sourceOf(window) });
    const sink = heardWhile(() => this.current === current, this.sink);
    current.started = current.source.start(sink).catch((error: unknown) => sink.trouble(error));
  }
}

function note(error: unknown): void {
  debug(`cannot follow the test's window: ${messageOf(error)}`);
}
