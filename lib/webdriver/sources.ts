// Where the frames of a WebDriver session come from.
import { debug } from '../debug';
import { BEHIND } from '../display/browser-window';
import { chooseSource } from '../display/window-source';
import { FramereelError, messageOf } from '../errors';
import { withAdditions } from '../live/additions';
import { watchPointer } from '../live/cdp-pointer';
import { CdpScreencast } from '../live/cdp-screencast';
import type { Deadline } from '../live/deadline';
import { FollowingSource } from '../live/following-source';
import { heardWhile, type FrameSink, type FrameSource } from '../live/frame-source';
import { watchEvents } from '../live/page-events';
import { reopening, type Capture } from '../live/record-options';
import { backOff } from '../live/retry';
import { ScreencastSource } from '../live/screencast-source';
import { sessionsOf } from '../live/session-pool';
import { after, type Timer } from '../time';
import type { WindowSession } from '../live/devtools';
import { followClicks } from './marks';
import { ScreenshotSource } from './screenshots';
import type { DriverSession, Tab } from './session';
import { windowOf } from './window';

const HIDDEN =
  'The test goes on in a tab behind another, which the browser does not paint, so the video stands still: ' +
  'switch to its window again, or close the other';

/** One tab's screencast, and screenshots for as long as DevTools cannot be reached. */
class BrowserFrames implements FrameSource {
  private sink!: FrameSink;
  private current: { source: FrameSource; release?: () => void } | undefined;
  private choosing: Promise<void> = Promise.resolve();
  private retry: Timer | undefined;
  private stopped = false;

  constructor(
    private readonly session: DriverSession,
    private readonly tab: Tab,
    private readonly capture: Capture,
    private readonly warnIfHidden: () => void,
  ) {}

  async start(sink: FrameSink): Promise<void> {
    this.sink = sink;
    await (this.choosing = this.choose(0));
  }

  async stop(lastPaint?: Deadline): Promise<void> {
    if (!this.current) await lastPaint?.waitFor('The request for a DevTools session', this.choosing);
    this.stopped = true;
    this.retry?.cancel();
    this.current?.release?.();
    await this.current?.source.stop(lastPaint);
  }

  private async choose(failures: number): Promise<void> {
    const devTools = await this.session.devToolsOf(this.tab);
    if (this.stopped) return;
    if (devTools) return this.useScreencast(devTools);
    if (!this.current) this.use(new ScreenshotSource(this.session, this.tab));
    if (this.session.hasReachedDevTools && this.session.tab === this.tab)
      this.retry = after(backOff(failures), () => void this.choose(failures + 1));
  }

  private useScreencast(devTools: WindowSession): void {
    let hidden = false;
    const onVisibility = ({ visible }: { visible: boolean }) => (hidden = !visible);
    // A link's new tab comes to the front before the test has switched to it, which is no cause for a warning.
    const onAction = () => hidden && this.session.tab === this.tab && this.warnIfHidden();
    const onLost = () => {
      this.use(undefined);
      this.choosing = this.choose(0);
    };
    const listen = (method: 'on' | 'off') => {
      devTools[method]('Page.screencastVisibilityChanged', onVisibility)[method]('lost', onLost);
      this.session[method]('action', onAction);
    };
    const screencast = new CdpScreencast({ borrow: async () => devTools }, this.capture);
    this.use(new ScreencastSource(screencast, { ...this.capture, activity: this.session.activity }), () =>
      listen('off'),
    );
    listen('on');
  }

  private use(source: FrameSource | undefined, release?: () => void): void {
    this.current?.release?.();
    this.current?.source.stop().catch((error: unknown) => debug(`cannot stop the frames: ${messageOf(error)}`));
    this.current = source && { source, release };
    const sink = heardWhile(() => this.current?.source === source, this.sink);
    source?.start(sink).catch((error: unknown) => sink.trouble(error));
  }
}

function framesOfTab(session: DriverSession, tab: Tab, capture: Capture): FrameSource {
  let warn: FrameSink['warn'] | undefined;
  const warnIfHidden = () => warn?.(new FramereelError('CAPTURE_FAILED', HIDDEN));
  const fromBrowser = (asked: Capture) => new BrowserFrames(session, tab, asked, warnIfHidden);
  const source = chooseSource(capture, () => windowOf(session, tab), fromBrowser);
  return {
    start: (sink) => {
      warn = (warning) => sink.warn(warning);
      // `BrowserFrames` tells of a tab in front, and only when it matters.
      return source.start({ ...sink, warn: (warning) => warning.message.endsWith(BEHIND) || sink.warn(warning) });
    },
    stop: (lastPaint) => source.stop(lastPaint),
  };
}

function sourceOfTab(session: DriverSession, tab: Tab, capture: Capture, ofTest: boolean): FrameSource {
  const { marks, tell } = session.activity;
  const browser = () => session.browserOf(tab);
  if (ofTest) void session.devToolsOf(tab).then((devTools) => devTools && watchEvents(devTools, tell));
  return withAdditions(framesOfTab(session, tab, capture), capture, {
    marks,
    followPointer: () =>
      void session
        .devToolsOf(tab)
        .then((devTools) => (devTools ? watchPointer(devTools, marks) : followClicks(session))),
    speaker: { sessions: sessionsOf(tab, async () => (await browser()).attach(tab.handle)), browser },
  });
}

/** The frames of whichever tab the test is in. A test runner also hears of the page's errors. */
export function sourceOf(session: DriverSession, capture: Capture, ofTest: boolean): FrameSource {
  const first = session.tab;
  let tabs = 0;
  return new FollowingSource(
    async () => session.tab,
    (tab) => sourceOfTab(session, tab, tabs++ === 0 && tab === first ? capture : reopening(capture), ofTest),
  );
}
