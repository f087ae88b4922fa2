// The parts of TestCafe's objects that the recorder uses. Optional members are ones that it can do without.

export interface Emitter {
  on(event: string, listener: (payload: never) => unknown): unknown;
}

export interface BrowserProvider {
  getVideoFrameData(id: string): Promise<unknown>;
  startCapturingVideo?(id: string): Promise<unknown>;
  stopCapturingVideo?(id: string): Promise<unknown>;
  hasCustomActionForBrowser(id: string): Promise<{ hasGetVideoFrameData?: boolean } | null | undefined>;
}

export interface ParsedUserAgent {
  prettyUserAgent: string;
  name: string;
  version: string;
  os: { name: string; version: string };
}

export interface BrowserConnection {
  id: string;
  provider: BrowserProvider;
  browserInfo: { alias: string; parsedUserAgent: ParsedUserAgent };
}

export interface Test {
  id: string;
  name: string;
  skip?: boolean;
  fixture: { name: string };
  authCredentials?: { password?: string } | null;
}

export interface Command {
  type?: string;
  selector?: unknown;
  text?: unknown;
  keys?: unknown;
  name?: string;
  instantiationCallsiteName?: string;
  options?: { confidential?: boolean };
}

export interface Callsite {
  filename?: string;
  /** From 0. */
  lineNum?: number;
  callsiteFrameIdx?: number;
  stackFrames?: { getColumnNumber(): number | null }[];
}

export interface TestRun extends Partial<Emitter> {
  id: string;
  test: Test;
  errs: unknown[];
  browserConnection: BrowserConnection;
  unstable?: boolean;
  disconnected?: boolean;
  warningLog?: { addWarning(warning: string | { message: string }, ...values: unknown[]): void };
  executeCommand?(command: Command, callsite?: Callsite): Promise<unknown>;
}

/** It runs a test's attempts, and comes with the job's events. */
export interface TestRunController {
  index: number;
  /** The latest attempt. */
  testRun?: TestRun;
  emit?(event: string, ...payload: unknown[]): Promise<unknown>;
}

export interface TestRunCreated {
  testRun: TestRun;
  test: Test;
  index: number;
  legacy?: boolean;
  quarantine?: object | null;
}

export interface ActionDone {
  testRun?: TestRun;
  apiActionName?: string;
  command?: Command;
  duration?: number;
  err?: unknown;
}

export interface BrowserJob extends Emitter {
  browserConnections?: BrowserConnection[];
  hasQueuedTestRuns?: boolean;
  _opts?: { stopOnFirstFail?: boolean };
  _messageBus?: Emitter & { off?(event: string, listener: (payload: never) => unknown): unknown };
}

export interface WarningLog {
  addWarning(text: string): void;
}

/** A Date, or a moment object. */
export type TimeStamp = Date | { format(pattern: string): string };
