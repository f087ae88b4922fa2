import { EventEmitter } from 'node:events';
import { debug } from '../debug';
import { messageOf } from '../errors';
import { within } from '../live/deadline';
import { debuggerAddressOf, DevTools, type WindowSession } from './devtools';
import { isError, type Command, type Driver } from './driver';

const ATTACH_PATIENCE = 4000;

const sessions = new WeakMap<object, Promise<Session>>();

/** What all recordings of one WebDriver session share: where the test is, what it is doing, and the way to DevTools. */
export class Session extends EventEmitter<{ window: []; gone: [] }> {
  /** The one that the test's commands go to. Undefined from when it closes until the test switches to another. */
  window: string | undefined;
  gone = false;
  /** Only then is it worth asking again after a failure. */
  hasReachedDevTools = false;
  /** Called, and waited for, before the test ends the session. */
  readonly beforeQuit = new Set<() => Promise<void>>();
  capabilities: Record<string, unknown> = {};
  private readonly running = new Set<Command>();
  private lastCommandEnd = 0;
  private actionsBegun = 0;
  private devTools: Promise<DevTools> | undefined;
  private readonly attached = new Map<string, Promise<WindowSession | undefined>>();
  private readonly stopObserving: () => void;

  private constructor(private readonly driver: Driver) {
    super();
    this.stopObserving = driver.observe({
      onCommand: (command) => this.onCommand(command),
      beforeQuit: async () => void (await Promise.allSettled([...this.beforeQuit].map((listener) => listener()))),
    });
  }

  static of(driver: Driver): Promise<Session> {
    const session = sessions.get(driver.identity) ?? new Session(driver).start();
    sessions.set(driver.identity, session);
    return session;
  }

  /** Milliseconds since the test last had a command under way. */
  get idleFor(): number {
    return this.running.size > 0 ? 0 : performance.now() - this.lastCommandEnd;
  }

  /** Undefined when this is no moment for one. */
  async screenshot(): Promise<Buffer | undefined> {
    const image = await this.withoutDialog(() => this.driver.screenshot());
    return image === undefined ? undefined : Buffer.from(image, 'base64');
  }

  evaluate(expression: string): Promise<unknown> {
    return this.withoutDialog(() => this.driver.evaluate(expression));
  }

  /** Undefined where DevTools cannot be reached. It stays attached, because detaching resets a page's emulation. */
  devToolsOf(handle: string): Promise<WindowSession | undefined> {
    const session = this.attached.get(handle) ?? this.attach(handle);
    this.attached.set(handle, session);
    return session;
  }

  private async start(): Promise<Session> {
    try {
      this.capabilities = await this.driver.capabilities();
      const handle = await this.driver.windowHandle().catch((error: unknown) => {
        if (!isError(error, 'no such window')) throw error;
      });
      // The test may have switched meanwhile.
      this.window ??= handle ?? undefined;
      return this;
    } catch (error) {
      this.end();
      throw error;
    }
  }

  private async attach(handle: string): Promise<WindowSession | undefined> {
    const address = debuggerAddressOf(this.capabilities);
    if (!address) return undefined;
    const connect = () => DevTools.connect(address);
    this.devTools = this.devTools?.then((known) => (known.isOpen ? known : connect()), connect) ?? connect();
    try {
      const attaching = this.devTools.then((devTools) => devTools.attach(handle));
      const session = await within(ATTACH_PATIENCE, 'The request for a DevTools session', attaching);
      this.hasReachedDevTools = true;
      return session.once('lost', () => this.attached.delete(handle));
    } catch (error) {
      debug(`no DevTools session, so screenshots record: ${messageOf(error)}`);
      if (this.hasReachedDevTools) this.attached.delete(handle);
      return undefined;
    }
  }

  /** A driver dismisses an open dialog for any request about the page, and the test would then not find it. */
  private async withoutDialog<T>(request: () => Promise<T>): Promise<T | undefined> {
    const { window, actionsBegun } = this;
    const acting = [...this.running].some(({ kind }) => kind !== 'reads');
    if (window === undefined || acting) return undefined;
    try {
      if (this.capabilities.unhandledPromptBehavior === 'ignore') return await request();
      return (await this.showsDialog()) || this.actionsBegun !== actionsBegun ? undefined : await request();
    } catch (error) {
      if (isError(error, 'no such window') && this.window === window) this.window = undefined;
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
    return (error) => {
      this.running.delete(command);
      this.lastCommandEnd = performance.now();
      if (command.kind === 'quits') this.end();
      else if (error) this.noteError(error);
      else if (command.kind === 'closes window') this.moveTo(undefined);
      else if (command.kind === 'switches window') this.moveTo(command.handle);
    };
  }

  private moveTo(window: string | undefined): void {
    if (window === this.window) return;
    this.window = window;
    this.emit('window');
  }

  private noteError(error: unknown): void {
    if (isError(error, 'invalid session id', 'no such session')) this.end();
  }

  private end(): void {
    if (this.gone) return;
    this.gone = true;
    this.window = undefined;
    sessions.delete(this.driver.identity);
    this.stopObserving();
    this.devTools?.then(
      (devTools) => devTools.close(),
      () => debug('there is no DevTools connection to close'),
    );
    this.emit('gone');
  }
}
