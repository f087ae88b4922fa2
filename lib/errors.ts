/** docs/reliability.md says what to do about each. Those from AUDIO_UNAVAILABLE on only ever come as warnings. */
export type ErrorCode =
  | 'ABORTED'
  | 'ADDON_UNAVAILABLE'
  | 'DISPLAY_REFUSED'
  | 'DISPLAY_UNAVAILABLE'
  | 'ENCODE_FAILED'
  | 'INCOMPATIBLE_INPUTS'
  | 'INPUT_UNREADABLE'
  | 'INTERNAL'
  | 'INVALID_ARGUMENT'
  | 'INVALID_FRAME'
  | 'INVALID_OPTION'
  | 'INVALID_PACKET'
  | 'INVALID_TIMESTAMP'
  | 'LIMIT_EXCEEDED'
  | 'NOT_IN_BUILD'
  | 'NO_FRAMES'
  | 'NO_SUCH_WINDOW'
  | 'OUTPUT_BUSY'
  | 'OUTPUT_EXISTS'
  | 'OUTPUT_FAILED'
  | 'TESTCAFE_UNSUPPORTED'
  | 'UNKNOWN_OPTION'
  | 'WRITER_CLOSED'
  | 'AUDIO_UNAVAILABLE'
  | 'CAPTURE_FAILED'
  | 'DAMAGED_FRAME'
  | 'FRAMES_DROPPED'
  | 'INPUT_CUT_SHORT'
  | 'OPTION_NOTICE'
  | 'TRACK_LEFT_OUT'
  | 'WINDOW_UNAVAILABLE';

export class FramereelError extends Error {
  override readonly name = 'FramereelError';
  readonly code: ErrorCode;
  /** When a recording failed midway: the file that holds what was recorded, for `recover`. */
  declare readonly partialPath?: string;

  constructor(code: ErrorCode, message: string, details: { cause?: unknown; partialPath?: string } = {}) {
    super(message, 'cause' in details ? { cause: details.cause } : undefined);
    this.code = code;
    if (details.partialPath) this.partialPath = details.partialPath;
  }
}

export type WarningHandler = (warning: FramereelError) => void;

export const quote = (text: string): string => `"${text}"`;

export function messageOf(error: unknown): string {
  const message = (error as Partial<Error> | null | undefined)?.message;
  return typeof message === 'string' ? message : String(error);
}

/** For a mistake that a test run survives. */
export function withDefaultInstead(error: unknown, what: string): string {
  return `${messageOf(error).replace(/([^.?])$/, '$1.')} The video is recorded with the default ${what}.`;
}

/** Leaves our own errors as they are, and gives any other a code and a context. */
export function coded(error: unknown, code: ErrorCode, context: string): FramereelError {
  if (error instanceof FramereelError) return error;
  return new FramereelError(code, `${context}: ${messageOf(error)}`, { cause: error });
}

export function describeValue(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value);
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return String(value);
  return Array.isArray(value) ? 'an array' : 'an object';
}

export function expected(what: string, value: unknown, code: ErrorCode = 'INVALID_ARGUMENT'): FramereelError {
  return new FramereelError(code, `Expected ${what}, but got ${describeValue(value)}`);
}

export function checkObject<T>(value: T, name: string): T {
  if (typeof value !== 'object' || value === null || Array.isArray(value))
    throw expected(`an object for ${name}`, value);
  return value;
}
