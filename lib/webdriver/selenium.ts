import type { Area } from '../addon/display';
import type { Command, Driver, ElementReference } from './driver';

interface SeleniumCommand {
  getName(): string;
  getParameter(name: string): unknown;
}

/** The part of selenium-webdriver's WebDriver that is used. */
export interface SeleniumDriver {
  execute(command: never): Promise<unknown>;
  getExecutor(): { execute(command: never): Promise<unknown> };
  getCapabilities(): Promise<{ keys(): Iterable<string>; get(key: string): unknown }>;
  getWindowHandle(): Promise<string>;
  takeScreenshot(): Promise<string>;
  executeScript(script: string): Promise<unknown>;
  switchTo(): { alert(): PromiseLike<unknown> };
}

/** Every version has these. They are left out of the public type, which programs may have implemented. */
interface FullDriver {
  executeScript(script: string, ...values: unknown[]): Promise<unknown>;
  switchTo(): { frame(frame: unknown): Promise<unknown> };
  manage(): { window(): { getRect(): Promise<Area>; setRect(rect: Partial<Area>): Promise<unknown> } };
}

function readCommand(command: SeleniumCommand): Command {
  const name = command.getName();
  if (name === 'switchToWindow') return { kind: 'switches window', handle: String(command.getParameter('handle')) };
  if (name === 'close') return { kind: 'closes window' };
  if (name === 'quit') return { kind: 'quits' };
  if (name === 'switchToFrame') return { kind: 'switches frame', frame: command.getParameter('id') ?? null };
  if (name === 'switchToFrameParent') return { kind: 'leaves frame' };
  if (name === 'clickElement') return { kind: 'acts', clicks: command.getParameter('id') as ElementReference };
  if (/^(get|goBack|goForward|refresh)$/.test(name)) return { kind: 'navigates' };
  if (/^execute(Async)?Script$/.test(name)) return { kind: 'runs script' };
  return { kind: /^(get|find|is)[A-Z]|screenshot$/i.test(name) ? 'reads' : 'acts' };
}

export function seleniumDriver(driver: SeleniumDriver): Driver {
  // A builder's driver and what it resolves to are two objects with one executor.
  const executor = driver.getExecutor();
  const ours = new WeakSet<object>();
  const quiet = Object.create(driver) as SeleniumDriver;
  quiet.execute = (command) => (ours.add(command), driver.execute(command));
  const full = quiet as unknown as FullDriver;
  return {
    identity: executor,
    capabilities: async () => {
      const capabilities = await driver.getCapabilities();
      return Object.fromEntries([...capabilities.keys()].map((key) => [key, capabilities.get(key)]));
    },
    windowHandle: () => quiet.getWindowHandle(),
    screenshot: () => quiet.takeScreenshot(),
    dialog: async () => quiet.switchTo().alert(),
    evaluate: (expression, element) => full.executeScript(`return ${expression}`, element ?? null),
    windowRect: () => full.manage().window().getRect(),
    setWindowRect: (rect) => full.manage().window().setRect(rect),
    switchToFrame: (frame) => full.switchTo().frame(frame),
    observe: (observer) => {
      const execute = executor.execute.bind(executor);
      executor.execute = async (given) => {
        if (ours.has(given)) return execute(given);
        const command = readCommand(given);
        const resizes = (given as SeleniumCommand).getName() === 'takeElementScreenshot';
        const onRestored = resizes && (await observer.beforeResizedView());
        const held = observer.before(command);
        if (held) await held;
        const onEnd = observer.onCommand(command);
        const result = execute(given);
        if (onRestored) result.then(onRestored, onRestored);
        result.then(() => onEnd(), onEnd);
        return result;
      };
      return () => void (executor.execute = execute);
    },
  };
}
