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
}

export interface TestRun extends Partial<Emitter> {
  id: string;
  test: Test;
  errs: unknown[];
  browserConnection: BrowserConnection;
}

export interface TestRunCreated {
  testRun: TestRun;
  test: Test;
  index: number;
  legacy?: boolean;
}

export interface ActionDone {
  testRun?: TestRun;
  apiActionName?: string;
  command?: { type?: string; selector?: unknown; text?: unknown };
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
