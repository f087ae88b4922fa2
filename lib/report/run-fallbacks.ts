// The fallbacks of a run whose tests are spread over several processes.
import type { FramereelError } from '../errors';
import type { RecordOptions } from '../live/record-options';
import { describeFallbacks, fallbackAmong, type Fallback } from './fallbacks';
import { RunJournal } from './run-journal';

const journal = () => new RunJournal<Fallback>('fallbacks');

/** For a runner's worker, when a recording has ended. A failure goes to `warn`, since the video has yet to be saved. */
export function noteFallback(
  { warnings }: { warnings: FramereelError[] },
  { capture }: RecordOptions,
  warn: (error: unknown) => void,
): void {
  try {
    if (capture === 'window') journal().append(fallbackAmong(warnings));
  } catch (error) {
    warn(error);
  }
}

/** For the runner, when its workers have ended. */
export function printFallbacks(): void {
  const line = describeFallbacks(journal().readNew());
  if (line) process.stderr.write(`framereel: ${line}\n`);
}
