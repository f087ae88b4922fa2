import type { Area } from '../addon/display';
import type { Command, CommandObserver, Driver, ElementReference } from './driver';

const REQUEST_TIMEOUT = 60_000;
const RESIZES_VIEW = ['takeElementScreenshot', 'browsingContextCaptureScreenshot'];
const ACTS =
  /^(element(Click|Clear|SendKeys)|(inputP|p)erformActions|navigateTo|browsingContextNavigate|switchToWindow|closeWindow)$/;
const ADDRESSES_WINDOW = /\.(navigate|reload|traverseHistory|activate|locateNodes|performActions)$/;

/** `this` is the browser, or the element that the command is for. */
export type CommandHook = (
  this: { selector?: unknown; elementId?: unknown },
  name: string,
  args: unknown[],
  ...outcome: unknown[]
) => unknown;

interface Connection {
  protocol?: string;
  hostname?: string;
  port?: number;
  path?: string;
  headers?: Record<string, string>;
  queryParams?: Record<string, string>;
  transformRequest?: (request: RequestInit) => RequestInit;
  beforeCommand?: CommandHook | CommandHook[];
  afterCommand?: CommandHook | CommandHook[];
}

export interface CommandEvent {
  command: string;
  /** Only a request to the driver has one. */
  method?: string;
  body?: { handle?: unknown; text?: unknown; actions?: unknown };
  result?: { error?: unknown };
}

export interface BidiMessage {
  method?: string;
  params?: { context?: string; target?: { context?: string }; actions?: unknown };
  result?: { context?: string; parent?: string; contexts?: { context: string; parent?: string | null }[] };
}

/** The part of WebdriverIO's browser that is used. */
export interface WebdriverIOBrowser {
  sessionId: string;
  capabilities: object;
  options: object;
  on(event: 'command' | 'result', listener: (event: never) => void): unknown;
  off(event: 'command' | 'result', listener: (event: never) => void): unknown;
}

/** Returns the function that removes it. */
export function addHook(
  browser: WebdriverIOBrowser,
  name: 'beforeCommand' | 'afterCommand',
  hook: CommandHook,
): () => void {
  const options = browser.options as Connection;
  const hooks = () => [options[name] ?? []].flat();
  options[name] = [...hooks(), hook];
  return () => void (options[name] = hooks().filter((other) => other !== hook));
}

/** Returns the function that stops. */
export function listen<Event>(browser: WebdriverIOBrowser, name: string, listener: (event: Event) => void): () => void {
  browser.on(name as 'command', listener);
  return () => void browser.off(name as 'command', listener);
}

export const referenceTo = (id: unknown): ElementReference | undefined =>
  typeof id === 'string' ? { 'element-6066-11e4-a52e-4f735466cecf': id } : undefined;

function readCommand({ command, method, body }: CommandEvent): Command {
  if (command === 'switchToWindow') return { kind: 'switches window', handle: String(body?.handle) };
  if (command === 'closeWindow') return { kind: 'closes window' };
  if (command === 'deleteSession') return { kind: 'quits' };
  if (/^execute(Async)?Script$/.test(command)) return { kind: 'runs script' };
  return { kind: method === 'GET' || command.startsWith('find') ? 'reads' : 'acts' };
}

/** A hook is told less than an event, and is called for the commands that are made of others too. */
function readHook(name: string, [first]: unknown[]): Command | undefined {
  if (name === 'deleteSession') return { kind: 'quits' };
  return ACTS.test(name)
    ? { kind: 'acts', clicks: name === 'elementClick' ? referenceTo(first) : undefined }
    : undefined;
}

/** WebdriverIO 10 addresses a window in each command. A frame is addressed in the same way, and is no window. */
function observeBidi(browser: WebdriverIOBrowser, observer: CommandObserver): (() => void)[] {
  const windows = new Set<string>();
  return [
    listen(browser, 'result', ({ command, result }: { command: string; result?: { value?: unknown } }) => {
      if (/^getWindowHandles?$/.test(command)) for (const handle of [result?.value].flat()) windows.add(String(handle));
    }),
    listen(browser, 'bidiResult', ({ result }: BidiMessage) => {
      if (result?.context && Object.keys(result).every((key) => /^(user)?context$/i.test(key)))
        windows.add(result.context);
      for (const { context, parent } of result?.contexts ?? []) if (!parent) windows.add(context);
    }),
    listen(browser, 'bidiCommand', ({ method = '', params }: BidiMessage) => {
      const context = params?.context ?? params?.target?.context;
      if (context && windows.has(context) && ADDRESSES_WINDOW.test(method)) observer.onWindow(context);
    }),
  ];
}

/** WebdriverIO's own commands would show in every reporter, and be tried again when they fail. */
async function request(browser: WebdriverIOBrowser, endpoint: string, body?: object): Promise<unknown> {
  const { protocol, hostname, port, path = '', headers, queryParams, transformRequest } = browser.options as Connection;
  const url = new URL(`${protocol}://${hostname}:${port}`);
  url.pathname = `${path}/session/${browser.sessionId}/${endpoint}`.replace(/\/+/g, '/');
  url.search = String(new URLSearchParams(queryParams));
  const init: RequestInit = {
    method: body ? 'POST' : 'GET',
    headers: new Headers({ 'content-type': 'application/json; charset=utf-8', ...headers }),
    body: body && JSON.stringify(body),
    signal: AbortSignal.timeout(REQUEST_TIMEOUT),
  };
  const response = await fetch(url, transformRequest?.(init) ?? init);
  const { value } = (await response.json()) as { value?: { error?: string; message?: string } };
  if (response.ok) return value;
  throw Object.assign(new Error(value?.message ?? `status ${response.status}`), { name: value?.error ?? 'Error' });
}

export function webdriverioDriver(browser: WebdriverIOBrowser): Driver {
  return {
    // The browser that a spec imports is a proxy.
    identity: browser.options,
    capabilities: async () => ({ ...browser.capabilities }),
    windowHandle: () => request(browser, 'window') as Promise<string>,
    screenshot: () => request(browser, 'screenshot') as Promise<string>,
    dialog: () => request(browser, 'alert/text'),
    evaluate: (expression, element) =>
      request(browser, 'execute/sync', { script: `return ${expression}`, args: [element ?? null] }),
    windowRect: () => request(browser, 'window/rect') as Promise<Area>,
    setWindowRect: (rect) => request(browser, 'window/rect', rect),
    observe: (observer) => {
      // A request and its result carry the same body.
      const running = new Map<unknown, (error?: unknown) => void>();
      const onCommand = (event: CommandEvent) => {
        if (event.method) running.set(event.body, observer.onCommand(readCommand(event)));
      };
      const onResult = ({ body, result }: CommandEvent) => {
        running.get(body)?.(result?.error);
        running.delete(body);
      };
      const resizing = new WeakMap<unknown[], () => void>();
      const removers = [
        listen(browser, 'command', onCommand),
        listen(browser, 'result', onResult),
        ...observeBidi(browser, observer),
        addHook(browser, 'beforeCommand', (name, args) => {
          if (RESIZES_VIEW.includes(name))
            return observer.beforeResizedView().then((onRestored) => resizing.set(args, onRestored));
          const command = readHook(name, args);
          return command && observer.before(command);
        }),
        addHook(browser, 'afterCommand', (_name, args) => resizing.get(args)?.()),
      ];
      return () => {
        for (const remove of removers) remove();
      };
    },
  };
}
