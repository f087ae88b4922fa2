// What a target may be, and making it a path or a Writable.
import { Writable } from 'node:stream';
import { FramereelError } from '../errors';
import { localPath } from './paths';

/** By its shape, since the DOM's types and Node's each declare a WritableStream of their own. */
interface WebWritable {
  readonly locked: boolean;
  getWriter(): {
    readonly closed: Promise<unknown>;
    write(chunk: Uint8Array): Promise<void>;
    close(): Promise<void>;
    abort(reason?: unknown): Promise<void>;
  };
}

/** A local file, or a stream of Node's or of the web. A web TransformStream stands for its writable side. */
export type Target = string | URL | NodeJS.WritableStream | WebWritable | { readonly writable: WebWritable };

export function isWritable(target: unknown): target is Writable {
  const stream = target as Partial<Writable> | null | undefined;
  return typeof stream?.write === 'function' && typeof stream.end === 'function' && typeof stream.on === 'function';
}

const isWebWritable = (target: unknown): target is WebWritable =>
  typeof (target as Partial<WebWritable> | null | undefined)?.getWriter === 'function';

/** Unlike Writable.fromWeb, it locks the stream only to write, so one that gets nothing stays usable. */
function fromWeb(stream: WebWritable): Writable {
  if (stream.locked) throw new FramereelError('INVALID_ARGUMENT', 'The target is locked: release its writer first');
  let writer: ReturnType<WebWritable['getWriter']> | undefined;
  const lock = () => {
    if (!writer) (writer = stream.getWriter()).closed.catch((reason: unknown) => adapter.destroy(errorOf(reason)));
    return writer;
  };
  // A reader may cancel with no reason.
  const errorOf = (reason: unknown) => (reason as Error | undefined) || new Error('it was cancelled');
  const passOn = (act: () => Promise<void>, done: (error?: Error) => void) =>
    void new Promise((resolve) => resolve(act())).then(
      () => done(),
      (reason) => done(errorOf(reason)),
    );
  const adapter = new Writable({
    write: (chunk: Buffer, _, done) => passOn(() => lock().write(chunk), done),
    final: (done) => passOn(() => lock().close(), done),
    destroy: (error, done) => {
      // An abort waits for the write that is under way, which may be for ever. Its failure changes nothing.
      if (!adapter.writableFinished)
        passOn(
          () => lock().abort(error ?? new Error('The video is incomplete')),
          () => {},
        );
      done(error);
    },
  });
  return adapter;
}

export function readTarget(target: Target): string | Writable {
  if (isWritable(target)) return target;
  const web = [target, (target as { writable?: unknown } | null | undefined)?.writable].find(isWebWritable);
  return web ? fromWeb(web) : localPath(target, 'the target, or a Writable');
}
