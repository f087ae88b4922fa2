// A driver does one thing at a time, and in the test's window and frame. Our requests go between the test's commands.
import { Deadline } from '../live/deadline';
import { now, sleep } from '../time';
import { isError, type Command, type Driver } from './driver';

/** The longest that a command of the test's waits for requests of ours. */
export const HOLD_PATIENCE = 500;
const RETRY_INTERVAL = 20;

type Errand = (command: Command) => Promise<unknown> | undefined;

export interface Surroundings {
  /** The test's window, while it has one. */
  window(): object | undefined;
  ignoresDialogs(): boolean;
  /** Returns whether the error only says that the window or the session has gone. */
  meansGone(error: unknown, window: object): boolean;
}

export class OwnRequests {
  /** Called before each command that does more than read, which waits for them. */
  readonly beforeAction = new Set<Errand>();
  /** How many of the test's commands that act or navigate have ended. */
  actionsEnded = 0;
  private readonly running = new Set<Command>();
  private lastCommandEnd = 0;
  private changesBegun = 0;
  /** The frames that the test has switched into, from the outermost. */
  private frames: unknown[] = [];
  private framesRefuseScreenshots = false;
  /** A command that comes later keeps behind this one. */
  private held: Promise<void> | undefined;
  private detour: Promise<unknown> | undefined;

  constructor(
    private readonly driver: Driver,
    private readonly around: Surroundings,
  ) {}

  /** Milliseconds since the test last had a command under way. */
  get idleFor(): number {
    return this.running.size > 0 || this.held ? 0 : now() - this.lastCommandEnd;
  }

  before(command: Command): Promise<void> | undefined {
    const errands = command.kind === 'reads' ? [] : [...this.beforeAction];
    if (errands.length === 0 && !this.held && !this.detour) return undefined;
    const hold = async (earlier: Promise<void> | undefined) => {
      await earlier;
      const work = Promise.allSettled(errands.map(async (errand) => errand(command)));
      await new Deadline(HOLD_PATIENCE).waitFor("The requests before a test's action", work);
      while (this.detour) await Promise.allSettled([this.detour]);
      if (this.held === held) this.held = undefined;
    };
    const held: Promise<void> = (this.held = hold(this.held));
    return held;
  }

  /** Returns what to call when the command has ended. */
  onCommand(command: Command): (failed: boolean) => void {
    this.running.add(command);
    if (command.kind !== 'reads') this.changesBegun++;
    return (failed) => {
      this.running.delete(command);
      this.lastCommandEnd = now();
      if (command.kind === 'acts' || command.kind === 'navigates') this.actionsEnded++;
      if (failed) return;
      if (command.kind === 'leaves frame') this.frames.pop();
      if (command.kind === 'navigates' || command.kind === 'switches window') this.frames = [];
      if (command.kind === 'switches frame')
        this.frames = command.frame === null ? [] : [...this.frames, command.frame];
    };
  }

  /**
   * Undefined when this is no moment for it. A driver dismisses an open dialog for any request about the page, and the
   * test would then not find it.
   */
  async try<T>(request: () => Promise<T>): Promise<T | undefined> {
    const { changesBegun } = this;
    const window = this.around.window();
    if (!window || this.detour || [...this.running].some(({ kind }) => kind !== 'reads')) return undefined;
    try {
      if (this.around.ignoresDialogs()) return await request();
      return (await this.showsDialog()) || this.changesBegun !== changesBegun || this.detour
        ? undefined
        : await request();
    } catch (error) {
      if (this.around.meansGone(error, window) || isError(error, 'unexpected alert open')) return undefined;
      throw error;
    }
  }

  /** Waits for a moment, which the test's next action leaves it. */
  insist<T>(request: () => Promise<T | undefined>, patience: number): Promise<T> {
    const deadline = new Deadline(patience);
    const window = this.around.window();
    const keepTrying = async () => {
      while (deadline.left > 0 && this.around.window() === window) {
        const answer = await this.try(request);
        if (answer !== undefined) return answer;
        await sleep(RETRY_INTERVAL);
      }
      throw new Error('the driver is busy, or the page shows a dialog');
    };
    const answered = keepTrying();
    const errand = () => answered;
    this.beforeAction.add(errand);
    return answered.finally(() => this.beforeAction.delete(errand));
  }

  /** For `try` or `insist`. Firefox refuses a screenshot while the test is inside a frame of another origin. */
  readonly screenshot = async (): Promise<Buffer | undefined> => {
    const { driver, changesBegun } = this;
    if (this.frames.length === 0 || !this.framesRefuseScreenshots) {
      try {
        return Buffer.from(await driver.screenshot(), 'base64');
      } catch (error) {
        if (this.frames.length === 0 || !driver.switchToFrame || !/SecurityError|cross-origin/.test(String(error)))
          throw error;
        this.framesRefuseScreenshots = true;
      }
    }
    if (this.running.size > 0 || this.detour || this.changesBegun !== changesBegun) return undefined;
    const detour = (this.detour = this.screenshotFromOutside());
    return detour.finally(() => (this.detour = undefined));
  };

  private async screenshotFromOutside(): Promise<Buffer> {
    const { driver } = this;
    await driver.switchToFrame?.(null);
    try {
      return Buffer.from(await driver.screenshot(), 'base64');
    } finally {
      for (const frame of this.frames) await driver.switchToFrame?.(frame);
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
}
