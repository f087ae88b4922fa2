import { EventEmitter } from 'node:events';
import { debug } from '../debug';
import { messageOf } from '../errors';
import { within } from '../live/deadline';
import { PageActivity } from '../live/page-activity';
import { after, now } from '../time';
import { DevTools, type WindowSession } from '../live/devtools';
import { debuggerAddressOf, isError, type Command, type Driver } from './driver';
import { OwnRequests } from './own-requests';

const ATTACH_PATIENCE = 4000;
/** WebdriverIO leaves a command's hooks out while another's are running. */
const LONGEST_RESIZE = 10_000;

const sessions = new WeakMap<object, DriverSession>();

/** What WebDriver calls a window. There is one object for each. */
export interface Tab {
  readonly handle: string;
  devTools?: Promise<WindowSession | undefined>;
}

interface SessionEvents {
  /** The test begins a command that may change the page. */
  action: [];
  /** It has ended one. */
  acted: [];
  gone: [];
}

/** What all recordings of one WebDriver session share: where the test is, what it is doing, and the way to DevTools. */
export class DriverSession extends EventEmitter<SessionEvents> {
  /** The one that the test's commands go to. Undefined from when it closes until the test switches to another. */
  tab: Tab | undefined;
  gone = false;
  readonly activity = new PageActivity();
  /** Settles when the driver has said where the test is. A browser that is frozen holds it up. */
  readonly ready: Promise<void>;
  /** Only then is it worth asking again after a failure. */
  hasReachedDevTools = false;
  /** Called, and waited for, before the test ends the session. */
  readonly beforeQuit = new Set<() => Promise<void>>();
  readonly own: OwnRequests;
  /** The screenshot that the driver has yet to answer for. */
  pendingScreenshot: { answer: Promise<unknown>; since: number } | undefined;
  capabilities: Record<string, unknown> = {};
  /** The one that the driver's own commands go to, and so its screenshots. */
  private driverTab: Tab | undefined;
  private devTools: Promise<DevTools> | undefined;
  private readonly tabs = new Map<string, Tab>();
  private readonly stopObserving: () => void;

  private constructor(readonly driver: Driver) {
    super();
    this.own = new OwnRequests(driver, {
      window: () => (this.tab === this.driverTab ? this.tab : undefined),
      ignoresDialogs: () => this.capabilities.unhandledPromptBehavior === 'ignore',
      meansGone: (error, tab) => {
        if (isError(error, 'no such window') && this.tab === tab) this.tab = undefined;
        this.noteError(error);
        return this.gone || isError(error, 'no such window');
      },
    });
    const beforeQuit = async () => void (await Promise.allSettled([...this.beforeQuit].map((listener) => listener())));
    this.stopObserving = driver.observe({
      before: (command) => (command.kind === 'quits' ? beforeQuit() : this.own.before(command)),
      onCommand: (command) => this.onCommand(command),
      // Without DevTools, only the driver's own window can be seen.
      onWindow: (handle) => this.hasReachedDevTools && this.turnTo(handle),
      beforeResizedView: () => this.beforeResizedView(),
    });
    this.ready = this.start();
  }

  /** The caller is to wait for `ready`. */
  static of(driver: Driver): DriverSession {
    const session = sessions.get(driver.identity) ?? new DriverSession(driver);
    sessions.set(driver.identity, session);
    return session;
  }

  /** Undefined when this is no moment for one. */
  screenshot(): Promise<Buffer | undefined> {
    const answer = this.own.try(this.own.screenshot);
    const pending = (this.pendingScreenshot = { answer, since: now() });
    return answer.finally(() => this.pendingScreenshot === pending && (this.pendingScreenshot = undefined));
  }

  async evaluate(expression: string): Promise<unknown> {
    await this.ready;
    return this.own.try(() => this.driver.evaluate(expression));
  }

  /** Undefined where DevTools cannot be reached. It stays attached, because detaching resets a page's emulation. */
  devToolsOf(tab: Tab): Promise<WindowSession | undefined> {
    return (tab.devTools ??= this.attach(tab));
  }

  /** The connection to the browser that has this tab. */
  async browserOf(tab: Tab): Promise<DevTools> {
    const devTools = (await this.devToolsOf(tab)) && (await this.devTools);
    if (!devTools) throw new Error('WebDriver gives it only for a Chromium on this machine');
    return devTools;
  }

  private async start(): Promise<void> {
    try {
      this.capabilities = await this.driver.capabilities();
      const handle = await this.driver.windowHandle().catch((error: unknown) => {
        if (!isError(error, 'no such window')) throw error;
      });
      // The test may have switched meanwhile.
      if (handle && !this.tab) this.switchTo(handle);
    } catch (error) {
      this.end();
      throw error;
    }
  }

  private async attach(tab: Tab): Promise<WindowSession | undefined> {
    const address = debuggerAddressOf(this.capabilities);
    if (!address || this.gone) return undefined;
    const connect = () => DevTools.connect(address);
    this.devTools = this.devTools?.then((known) => (known.isOpen ? known : connect()), connect) ?? connect();
    try {
      const attaching = this.devTools.then((devTools) => devTools.attach(tab.handle));
      const session = await within(ATTACH_PATIENCE, 'The request for a DevTools session', attaching);
      this.hasReachedDevTools = true;
      return session.once('lost', () => delete tab.devTools);
    } catch (error) {
      debug(`no DevTools session, so screenshots record: ${messageOf(error)}`);
      if (this.hasReachedDevTools) delete tab.devTools;
      return undefined;
    }
  }

  private onCommand(command: Command): (error?: unknown) => void {
    const { kind } = command;
    const onEnd = this.own.onCommand(command);
    const acts = kind === 'acts' || kind === 'navigates';
    if (acts && this.driverTab && this.tab) this.turnTo(this.driverTab.handle);
    if (acts) this.activity.marks.endOutline();
    if (acts || kind === 'runs script') this.emit('action');
    if (kind !== 'reads') this.activity.cue();
    return (error) => {
      onEnd(Boolean(error));
      if (acts) this.emit('acted');
      if (kind === 'quits') this.end();
      else if (error) this.noteError(error);
      else if (kind === 'closes window') this.tab = this.driverTab = undefined;
      else if (command.kind === 'switches window') this.switchTo(command.handle);
    };
  }

  private switchTo(handle: string): void {
    this.turnTo(handle);
    this.driverTab = this.tab;
  }

  private turnTo(handle: string): void {
    if (this.tab?.handle === handle) return;
    this.activity.marks.move(undefined);
    this.tab = this.tabs.get(handle) ?? { handle };
    this.tabs.set(handle, this.tab);
  }

  private beforeResizedView(): Promise<() => void> {
    return new Promise((goOn) => {
      const untilRestored = () =>
        new Promise<void>((end) => {
          const timer = after(LONGEST_RESIZE, end);
          goOn(() => {
            timer.cancel();
            end();
          });
        });
      void this.activity.disturb(untilRestored);
    });
  }

  private noteError(error: unknown): void {
    if (isError(error, 'invalid session id', 'no such session')) this.end();
  }

  private end(): void {
    if (this.gone) return;
    this.gone = true;
    this.tab = undefined;
    sessions.delete(this.driver.identity);
    this.stopObserving();
    this.devTools?.then(
      (devTools) => devTools.close(),
      () => debug('there is no DevTools connection to close'),
    );
    this.emit('gone');
  }
}
