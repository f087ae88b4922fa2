import type { BrowserContext, Frame } from 'playwright-core';
import { debug } from '../debug';
import { messageOf } from '../errors';
import { within } from '../live/deadline';
import { FOCUSED_FIELDS_SCRIPT, InputLog, type Field, type Hiding } from '../report/input-log';
import { RunSecrets } from '../report/run-secrets';
import { inputOf, unlisted, type ApiCall } from './internals';

/** A frame that never loads never answers. */
const FRAME_PATIENCE = 700;

function focusedIn(frame: Frame): Promise<Field[]> {
  const asking = unlisted(frame, () => frame.evaluate<Field[]>(FOCUSED_FIELDS_SCRIPT));
  return within(FRAME_PATIENCE, 'A frame', asking).catch((error: unknown) => {
    debug(`a frame does not say which field has the focus: ${messageOf(error)}`);
    return [];
  });
}

/** All that is typed in a worker, also outside its recorded tests. */
export class WorkerTyping {
  readonly secrets = new RunSecrets();
  hiding: Hiding = 'typed';
  private readonly log = new InputLog(this.secrets);

  constructor(private readonly contexts: ReadonlySet<BrowserContext>) {}

  /** Returns what to call when the call has ended. */
  onCall(call: ApiCall): (() => void) | undefined {
    const input = inputOf(call);
    if (!input) return void this.log.end();
    if (input.key !== undefined && /up$/i.test(call.name)) return undefined;
    this.log.add(input);
    return this.hiding === 'passwords' ? () => this.log.locate(input, () => this.focusedFields()) : undefined;
  }

  /** Exchanges secrets with the other workers, and returns what was typed and is none. */
  async share(): Promise<string[]> {
    await this.log.located();
    const plain = this.log.flush();
    this.secrets.exchange();
    return plain;
  }

  /** A call does not say which page it is for. */
  private async focusedFields(): Promise<Field[]> {
    const frames = [...this.contexts].flatMap((context) => context.pages()).flatMap((page) => page.frames());
    return (await Promise.all(frames.map(focusedIn))).flat();
  }
}
