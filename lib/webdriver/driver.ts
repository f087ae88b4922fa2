// What selenium-webdriver and WebdriverIO have in common, as far as a recorder needs it.
import type { Area } from '../addon/display';

/** An element, as the protocol writes it. */
export type ElementReference = object;

/** A command of the test's. One that only reads cannot open a dialog. */
export type Command =
  | { kind: 'reads' | 'runs script' | 'navigates' | 'closes window' | 'quits' | 'leaves frame' }
  | { kind: 'acts'; clicks?: ElementReference }
  | { kind: 'switches window'; handle: string }
  /** Null is the window itself. */
  | { kind: 'switches frame'; frame: unknown };

export interface CommandObserver {
  /** The driver waits for what this returns, before it sends the command. */
  before(command: Command): Promise<void> | undefined;
  /** Returns what to call when it has ended. */
  onCommand(command: Command): (error?: unknown) => void;
  /** A command goes to this window without a switch, as those of WebDriver BiDi may. */
  onWindow(handle: string): void;
  /**
   * For a screenshot of less or more than the viewport, Chromium resizes its view. The driver waits for this, and is
   * given what to call afterwards.
   */
  beforeResizedView(): Promise<() => void>;
}

/** Our own requests go past the test's hooks, logs and reporters. */
export interface Driver {
  /** The same for every object that stands for this session. */
  identity: object;
  capabilities(): Promise<Record<string, unknown>>;
  windowHandle(): Promise<string>;
  /** A PNG in Base64. */
  screenshot(): Promise<string>;
  /** Rejects when there is none. */
  dialog(): Promise<unknown>;
  /** The element is `arguments[0]`. */
  evaluate(expression: string, element?: ElementReference): Promise<unknown>;
  windowRect(): Promise<Area>;
  setWindowRect(rect: Partial<Area>): Promise<unknown>;
  /** Only where every command of the test's passes `before`, so that none can land in the wrong frame. */
  switchToFrame?(frame: unknown): Promise<unknown>;
  /** Returns the function that stops. */
  observe(observer: CommandObserver): () => void;
}

const THIS_MACHINE = /^(localhost|127\.0\.0\.1|\[::1\]):\d+$/;

/** Where the browser listens, if that is on this machine. Behind a grid, the address is that of the grid's node. */
export function debuggerAddressOf(capabilities: Record<string, unknown>): string | undefined {
  if (Object.keys(capabilities).some((key) => /^se:(cdp|nodeId|vnc)/.test(key))) return undefined;
  const options = capabilities['goog:chromeOptions'] ?? capabilities['ms:edgeOptions'];
  const address = (options as { debuggerAddress?: string } | undefined)?.debuggerAddress;
  return address && THIS_MACHINE.test(address) ? address : undefined;
}

/** Selenium names its errors like NoSuchAlertError, and the protocol like `no such alert`. */
export function isError(error: unknown, ...names: string[]): boolean {
  const name = (error as Partial<Error> | undefined)?.name?.replace(/ |Error$/g, '').toLowerCase();
  return names.some((wanted) => wanted.replaceAll(' ', '') === name);
}
