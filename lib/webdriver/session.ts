import { EventEmitter } from 'node:events';
import { debug } from '../debug';
import { messageOf } from '../errors';
import { within } from '../live/deadline';
import { PageActivity } from '../live/page-activity';
import { after, now } from '../time';
import { debuggerAddressOf, DevTools, type WindowSession } from './devtools';
import { isError, type Command, type Driver } from './driver';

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
  /** The screenshot that the driver has yet to answer for. */
  pendingScreenshot: Promise<unknown> | undefined;
  private capabilities: Record<string, unknown> = {};
  private readonly running = new Set<Command>();
  private lastCommandEnd = 0;
  private actionsBegun = 0;
  private devTools: Promise<DevTools> | undefined;
  private readonly tabs = new Map<string, Tab>();
  private readonly stopObserving: () => void;

  private constructor(private readonly driver: Driver) {
    super();
    this.stopObserving = driver.observe({
      onCommand: (command) => this.onCommand(command),
      beforeResizedView: () => this.beforeResizedView(),
      beforeQuit: async () => void (await Promise.allSettled([...this.beforeQuit].map((listener) => listener()))),
    });
    this.ready = this.start();
  }

  /** The caller is to wait for `ready`. */
  static of(driver: Driver): DriverSession {
    const session = sessions.get(driver.identity) ?? new DriverSession(driver);
    sessions.set(driver.identity, session);
    return session;
  }

  /** Milliseconds since the test last had a command under way. */
  get idleFor(): number {
    return this.running.size > 0 ? 0 : now() - this.lastCommandEnd;
  }

  /** Undefined when this is no moment for one. */
  async screenshot(): Promise<Buffer | undefined> {
    const taking = (this.pendingScreenshot = this.withoutDialog(() => this.driver.screenshot()));
    const image = await taking.finally(() => (this.pendingScreenshot = undefined));
    return image === undefined ? undefined : Buffer.from(image, 'base64');
  }

  async evaluate(expression: string): Promise<unknown> {
    await this.ready;
    return this.withoutDialog(() => this.driver.evaluate(expression));
  }

  /** Undefined where DevTools cannot be reached. It stays attached, because detaching resets a page's emulation. */
  devToolsOf(tab: Tab): Promise<WindowSession | undefined> {
    return (tab.devTools ??= this.attach(tab));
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

  /** A driver dismisses an open dialog for any request about the page, and the test would then not find it. */
  private async withoutDialog<T>(request: () => Promise<T>): Promise<T | undefined> {
    const { tab, actionsBegun } = this;
    const acting = [...this.running].some(({ kind }) => kind !== 'reads');
    if (!tab || acting) return undefined;
    try {
      if (this.capabilities.unhandledPromptBehavior === 'ignore') return await request();
      return (await this.showsDialog()) || this.actionsBegun !== actionsBegun ? undefined : await request();
    } catch (error) {
      if (isError(error, 'no such window') && this.tab === tab) this.tab = undefined;
      this.noteError(error);
      if (this.gone || isError(error, 'no such window', 'unexpected alert open')) return undefined;
      throw error;
    }
  }

  private showsDialog(): Promise<boolean> {
    return this.driver.dialog().then(
      () => true,
      (error: unknown) => {
        // Appium's native drivers have no dialogs to ask for.
        if (isError(error, 'no such alert', 'unknown command', 'unknown method', 'unsupported operation')) return false;
        throw error;
      },
    );
  }

  private onCommand(command: Command): (error?: unknown) => void {
    this.running.add(command);
    if (command.kind !== 'reads') this.actionsBegun++;
    if (command.kind === 'acts') this.emit('action');
    if (command.kind !== 'reads') this.activity.cue();
    return (error) => {
      this.running.delete(command);
      this.lastCommandEnd = now();
      if (command.kind === 'quits') this.end();
      else if (error) this.noteError(error);
      else if (command.kind === 'closes window') this.tab = undefined;
      else if (command.kind === 'switches window') this.switchTo(command.handle);
    };
  }

  private switchTo(handle: string): void {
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
