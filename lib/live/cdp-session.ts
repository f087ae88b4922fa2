// The part of Chromium's DevTools protocol that is listened to.

interface RemoteObject {
  value?: unknown;
  description?: string;
}

export interface CdpEvents {
  'Page.screencastFrame': { data: string; sessionId: number; metadata: { timestamp?: number } };
  'Page.screencastVisibilityChanged': { visible: boolean };
  'Page.javascriptDialogOpening': { type: string; message: string };
  'Runtime.executionContextCreated': { context: { id: number; name: string; auxData?: { frameId: string } } };
  'Runtime.executionContextDestroyed': { executionContextId: number };
  'Runtime.bindingCalled': { name: string; payload: string; executionContextId: number };
  'Runtime.consoleAPICalled': { type: string; args: RemoteObject[]; timestamp: number };
  'Runtime.exceptionThrown': { exceptionDetails: { text: string; exception?: RemoteObject }; timestamp: number };
  'Log.entryAdded': { entry: { level: string; text: string; url?: string; timestamp: number } };
  'Target.attachedToTarget': { sessionId: string; targetInfo: { targetId: string } };
}

/** What TestCafe's, Playwright's and Puppeteer's sessions have in common. */
export interface CdpSession {
  /** Where the tool can tell. Such a session never works again. */
  readonly detached?: boolean;
  send(method: string, parameters?: object): Promise<unknown>;
  on<Event extends keyof CdpEvents>(event: Event, listener: (payload: CdpEvents[Event]) => void): unknown;
  off<Event extends keyof CdpEvents>(event: Event, listener: (payload: CdpEvents[Event]) => void): unknown;
  /** The session of a target that this one has attached to, where the connection is our own. */
  child?(sessionId: string): CdpSession;
}

export interface SessionLender {
  borrow(): Promise<CdpSession>;
  giveBack?(session: CdpSession): void;
}
