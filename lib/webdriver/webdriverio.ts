import type { Command, Driver } from './driver';

const REQUEST_TIMEOUT = 60_000;
const RESIZES_VIEW = ['takeElementScreenshot', 'browsingContextCaptureScreenshot'];

/** `this` is the browser, or the element that the command is for. */
export type CommandHook = (
  this: { selector?: unknown },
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

interface CommandEvent {
  command: string;
  /** Only a request to the driver has one. */
  method?: string;
  body?: { handle?: unknown };
  result?: { error?: unknown };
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

function readCommand({ command, method, body }: CommandEvent): Command {
  if (command === 'switchToWindow') return { kind: 'switches window', handle: String(body?.handle) };
  if (command === 'closeWindow') return { kind: 'closes window' };
  if (command === 'deleteSession') return { kind: 'quits' };
  return { kind: method === 'GET' || command.startsWith('find') ? 'reads' : 'acts' };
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
    evaluate: (expression) => request(browser, 'execute/sync', { script: `return ${expression}`, args: [] }),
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
      browser.on('command', onCommand);
      browser.on('result', onResult);
      const resizing = new WeakMap<unknown[], () => void>();
      const removers = [
        addHook(browser, 'beforeCommand', (name, args) => {
          if (RESIZES_VIEW.includes(name))
            return observer.beforeResizedView().then((onRestored) => resizing.set(args, onRestored));
          return name === 'deleteSession' && observer.beforeQuit();
        }),
        addHook(browser, 'afterCommand', (_name, args) => resizing.get(args)?.()),
      ];
      return () => {
        browser.off('command', onCommand);
        browser.off('result', onResult);
        for (const remove of removers) remove();
      };
    },
  };
}
