import { abortError } from '../abort';
import { coded, type FramereelError } from '../errors';

/** The job ends only once what it returns has settled, and fails if it throws or rejects. */
export type FileListener = (file: { path: string }) => unknown;

/** Tells a listener of a job's files, one after the other, so that a playlist is never handled before its segments. */
export class FileReports {
  private readonly stop = new AbortController();
  private readonly reported = new Set<string>();
  private handled: Promise<void> = Promise.resolve();
  failure: FramereelError | undefined;

  constructor(
    private readonly listener: FileListener | undefined,
    private readonly given: AbortSignal | undefined,
  ) {
    given?.addEventListener('abort', this.onAbort);
  }

  /** The caller's, which also aborts when the listener fails. */
  get signal(): AbortSignal {
    return this.stop.signal;
  }

  readonly report = (path: string): void => {
    this.reported.add(path);
    const tell = async () => void (this.signal.aborted || (await this.listener?.({ path })));
    this.handled = this.handled.then(tell).catch((error: unknown) => {
      this.failure ??= coded(error, 'ABORTED', 'onFile threw');
      this.stop.abort();
    });
  };

  /** Tells of those of the job's files that were not written in place. */
  async finish(files: string[]): Promise<void> {
    if (!this.listener) return;
    for (const path of files) if (!this.reported.has(path)) this.report(path);
    const stopped = new Promise((resolve) => this.signal.addEventListener('abort', resolve));
    if (!this.signal.aborted) await Promise.race([this.handled, stopped]);
    if (this.signal.aborted) throw abortError(this.signal.reason);
  }

  readonly release = (): void => {
    this.given?.removeEventListener('abort', this.onAbort);
    this.stop.abort();
  };

  private readonly onAbort = (): void => this.stop.abort(this.given?.reason);
}
