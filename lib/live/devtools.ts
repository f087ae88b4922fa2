// Chromium's DevTools protocol, on a connection of our own beside the tool's.
import { EventEmitter, once } from 'node:events';
import WebSocket from 'ws';
import { debug } from '../debug';
import type { CdpSession } from './cdp-session';

const CONNECT_TIMEOUT = 3000;

interface Message {
  id?: number;
  method?: string;
  sessionId?: string;
  params?: { sessionId?: string };
  result?: unknown;
  error?: { message: string };
}

/** One window's session. It emits the protocol's events, and `lost` when it ends. */
export class WindowSession extends EventEmitter implements CdpSession {
  detached = false;

  constructor(
    readonly send: CdpSession['send'],
    readonly child: (sessionId: string) => WindowSession,
  ) {
    super();
  }
}

export class DevTools {
  private readonly requests = new Map<number, { sessionId?: string; settle: (answer: Message) => void }>();
  private readonly windows = new Map<string, WindowSession>();
  private lastId = 0;

  private constructor(private readonly socket: WebSocket) {
    socket.on('message', (data: Buffer) => this.receive(JSON.parse(data.toString()) as Message));
    socket.on('error', (error) => debug(`the DevTools connection failed: ${error.message}`));
    socket.on('close', () => [...this.windows.keys(), undefined].forEach((sessionId) => this.lose(sessionId)));
  }

  static async connect(address: string): Promise<DevTools> {
    // The browser listens on IPv4 alone.
    const host = address.replace('localhost', '127.0.0.1');
    const answer = await fetch(`http://${host}/json/version`, { signal: AbortSignal.timeout(CONNECT_TIMEOUT) });
    const { pathname } = new URL(((await answer.json()) as { webSocketDebuggerUrl: string }).webSocketDebuggerUrl);
    const socket = new WebSocket(`ws://${host}${pathname}`, {
      perMessageDeflate: false,
      handshakeTimeout: CONNECT_TIMEOUT,
    });
    // A program that forgets to quit still ends.
    socket.once('upgrade', (response) => response.socket.unref());
    const devTools = new DevTools(socket);
    await once(socket, 'open');
    return devTools;
  }

  get isOpen(): boolean {
    return this.socket.readyState === WebSocket.OPEN;
  }

  /** A window's handle is its target's id, so a browser that is not the driver's refuses. */
  async attach(handle: string): Promise<WindowSession> {
    const target = { targetId: handle.replace(/^CDwindow-/, ''), flatten: true };
    const { sessionId } = (await this.send('Target.attachToTarget', target)) as { sessionId: string };
    return this.sessionWith(sessionId);
  }

  close(): void {
    this.socket.terminate();
  }

  private sessionWith(sessionId: string): WindowSession {
    const session = new WindowSession(
      (method, parameters) => this.send(method, parameters, sessionId),
      (child) => this.sessionWith(child),
    );
    this.windows.set(sessionId, session);
    return session;
  }

  /** With no session, it goes to the browser. */
  send(method: string, params: object = {}, sessionId?: string): Promise<unknown> {
    return new Promise((resolve, reject) => {
      if (!this.isOpen) throw new Error(`${method}: the connection has closed`);
      const settle = ({ result, error }: Message) =>
        error ? reject(new Error(`${method}: ${error.message}`)) : resolve(result);
      this.requests.set(++this.lastId, { sessionId, settle });
      this.socket.send(JSON.stringify({ id: this.lastId, method, params, sessionId }));
    });
  }

  private receive(message: Message): void {
    const { id, method = '', params, sessionId = '' } = message;
    if (id !== undefined) {
      this.requests.get(id)?.settle(message);
      this.requests.delete(id);
    } else if (method === 'Target.detachedFromTarget') {
      if (params?.sessionId) this.lose(params.sessionId);
    } else {
      this.windows.get(sessionId)?.emit(method, params);
    }
  }

  /** Its requests will never be answered. */
  private lose(sessionId: string | undefined): void {
    for (const [id, request] of this.requests)
      if (request.sessionId === sessionId) this.receive({ id, error: { message: 'the window has gone' } });
    const session = this.windows.get(sessionId ?? '');
    this.windows.delete(sessionId ?? '');
    if (session) Object.assign(session, { detached: true }).emit('lost');
  }
}
