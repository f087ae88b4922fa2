import { addon, fromNative } from '../addon/addon';
import type {
  DisplayAddress,
  DisplayClass,
  DisplayEvent,
  DisplayQuestions,
  DisplayRelay,
  Doubt,
  NativeDisplay,
} from '../addon/display';
import { expected, FramereelError, messageOf, quote, type ErrorCode } from '../errors';
import { Deadline } from '../live/deadline';
import { after, now } from '../time';
import { addressOf, authorityFile } from './address';

/** The addon gives up on a reply sooner. This is for a server that takes the connection and then says nothing. */
export const DISPLAY_PATIENCE = 6000;
const START_ONE = 'Run the program under xvfb-run, or name a display that is running, such as :99';

const REMEDIES: Partial<Record<ErrorCode, () => string>> = {
  DISPLAY_UNAVAILABLE: () => START_ONE,
  DISPLAY_REFUSED: () =>
    `It did not accept a cookie from ${quote(authorityFile())}: set XAUTHORITY to the file that the server was started with`,
  NO_SUCH_WINDOW: () => 'xwininfo -root -tree lists the windows with their ids',
};

const unavailable = (message: string) => new FramereelError('DISPLAY_UNAVAILABLE', message);

function displayClass(): DisplayClass {
  if (process.platform !== 'linux')
    throw unavailable(`A display can be recorded only on Linux, not on ${process.platform}: record the page instead`);
  const { Display } = addon();
  if (Display) return Display;
  throw unavailable(
    'This addon was built without libxcb: install its headers, and build again as docs/install.md says',
  );
}

export interface DisplayHandlers {
  onDoubt?(doubt: Doubt): void;
  /** The server or the window has gone. The message is only the cause, such as "the X server has gone". */
  onLost(cause: FramereelError): void;
}

/** A connection to an X display, served by a thread of the addon. Only a question keeps the process alive. */
export class DisplayConnection {
  handlers: DisplayHandlers | undefined;
  private readonly native: NativeDisplay;
  private readonly waiting: { resolve(answer: unknown): void; reject(error: FramereelError): void }[] = [];
  private ending: FramereelError | undefined;

  private constructor(
    readonly name: string,
    Display: DisplayClass,
    address: DisplayAddress,
  ) {
    try {
      this.native = new Display(address, now(), (...event) => this.receive(event));
    } catch (error) {
      throw fromNative(error);
    }
    this.native.keepAlive(false);
  }

  /** Whether the server is there shows at the first question. */
  static async open(name = process.env.DISPLAY, deadline = new Deadline(DISPLAY_PATIENCE)): Promise<DisplayConnection> {
    const Display = displayClass();
    if (!name) throw unavailable(`There is no display to record, since DISPLAY is not set. ${START_ONE}`);
    const address = await deadline.race('The look-up of its host', addressOf(name)).catch((error: unknown) => {
      if (error instanceof FramereelError) throw error;
      throw unavailable(`Cannot find the display ${name}: ${messageOf(error)}. ${START_ONE}`);
    });
    if (!address) throw expected('a display such as :99 or 127.0.0.1:99', name);
    return new DisplayConnection(name, Display, address);
  }

  get relay(): DisplayRelay {
    return this.native;
  }

  /** Why it is no longer open. */
  get ended(): FramereelError | undefined {
    return this.ending;
  }

  /** A failure ends the connection. */
  async ask<Name extends keyof DisplayQuestions>(
    question: Name,
    ...values: Parameters<DisplayQuestions[Name]>
  ): Promise<ReturnType<DisplayQuestions[Name]>> {
    if (this.ending) throw this.explained(this.ending);
    this.native[question](...values);
    this.native.keepAlive(true);
    const timer = after(DISPLAY_PATIENCE, () => this.giveUp());
    const answer = new Promise((resolve, reject) => this.waiting.push({ resolve, reject }));
    return (await answer.finally(() => timer.cancel())) as ReturnType<DisplayQuestions[Name]>;
  }

  /** Returns the error that its questions get. */
  giveUp(): FramereelError {
    const cause = unavailable('the X server does not answer');
    this.end(cause);
    return this.explained(cause);
  }

  close(): void {
    this.handlers = undefined;
    this.end(new FramereelError('ABORTED', 'the recording has ended'));
  }

  private receive(event: DisplayEvent): void {
    if (this.ending) return;
    if (event[0] === 'doubt') return this.handlers?.onDoubt?.(event[1]);
    if (event[0] === 'closed') return event[1] ? this.end(fromNative(event[1])) : this.close();
    this.waiting.shift()?.resolve(event[1]);
    if (this.waiting.length === 0) this.native.keepAlive(false);
  }

  private end(cause: FramereelError): void {
    if (this.ending) return;
    this.ending = cause;
    this.native.close();
    this.native.keepAlive(false);
    for (const asker of this.waiting.splice(0)) asker.reject(this.explained(cause));
    this.handlers?.onLost(cause);
  }

  private explained({ code, message }: FramereelError): FramereelError {
    const remedy = REMEDIES[code]?.();
    return new FramereelError(code, `Cannot record the display ${this.name}: ${message}${remedy ? `. ${remedy}` : ''}`);
  }
}
