import { expected, FramereelError } from './errors';

export const abortError = (cause?: unknown): FramereelError =>
  new FramereelError('ABORTED', 'The work was aborted', { cause });

export function checkSignal(signal: AbortSignal | undefined): void {
  if (signal !== undefined && typeof signal?.addEventListener !== 'function')
    throw expected('an AbortSignal for signal', signal);
}

export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw abortError(signal.reason);
}
