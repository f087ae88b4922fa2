// What selenium-webdriver and WebdriverIO have in common, as far as a recorder needs it.

/** A command of the test's. Only one that acts can open a dialog. */
export type Command =
  { kind: 'reads' | 'acts' | 'closes window' | 'quits' } | { kind: 'switches window'; handle: string };

export interface CommandObserver {
  /** Returns what to call when it has ended. */
  onCommand(command: Command): (error?: unknown) => void;
  /**
   * For a screenshot of less or more than the viewport, Chromium resizes its view. The driver waits for this, and is
   * given what to call afterwards.
   */
  beforeResizedView(): Promise<() => void>;
  /** The driver waits for this. */
  beforeQuit(): Promise<void>;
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
  evaluate(expression: string): Promise<unknown>;
  /** Returns the function that stops. */
  observe(observer: CommandObserver): () => void;
}

/** Selenium names its errors like NoSuchAlertError, and the protocol like `no such alert`. */
export function isError(error: unknown, ...names: string[]): boolean {
  const name = (error as Partial<Error> | undefined)?.name?.replace(/ |Error$/g, '').toLowerCase();
  return names.some((wanted) => wanted.replaceAll(' ', '') === name);
}
