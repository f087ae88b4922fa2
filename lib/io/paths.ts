// The names of a video's files, and making sure that they can be written.
import { constants, realpathSync } from 'node:fs';
import { access, mkdir, realpath, rm, stat } from 'node:fs/promises';
import { basename, dirname, extname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { coded, expected, FramereelError, quote } from '../errors';
import { sleep } from '../time';

const MAX_NAME_BYTES = 255;

export const isUrl = (value: unknown): value is URL => Object.prototype.toString.call(value) === '[object URL]';

/** An absolute path is never taken for a URL by libav, whatever colons it holds. */
export function localPath(path: unknown, name: string): string {
  if (isUrl(path) && path.protocol === 'file:') return fileURLToPath(path);
  if (typeof path !== 'string' || path === '' || path.includes('\0')) throw expected(`a file path for ${name}`, path);
  return resolve(path);
}

export function truncateBytes(text: string, maxBytes: number): string {
  return text.slice(0, new TextEncoder().encodeInto(text, new Uint8Array(maxBytes)).read);
}

/** For a name that no other file has. It need not be secret, which spares loading node:crypto. */
export const uniqueWord = (): string =>
  // Processes that start from one snapshot, or a test's mock, may repeat Math.random.
  [Math.floor(Math.random() * 36 ** 8), process.hrtime.bigint() % 36n ** 6n].map((part) => part.toString(36)).join('');

/** run.mp4 with `partial` is run.partial.mp4. */
export function sibling(path: string, label: string, extension = extname(path)): string {
  const suffix = `.${label}${extension}`;
  const stem = basename(path, extname(path));
  return join(dirname(path), truncateBytes(stem, Math.max(1, MAX_NAME_BYTES - Buffer.byteLength(suffix))) + suffix);
}

export const withExtension = (path: string, extension: string): string =>
  path.slice(0, path.length - extname(path).length) + extension;

export const isMissing = (error: unknown): boolean => (error as NodeJS.ErrnoException).code === 'ENOENT';

/** Equal for two names of one file. Windows and macOS ignore case, and macOS also how an accent is written. */
export function identityOf(path: string): string {
  if (process.platform === 'darwin') return path.normalize().toLowerCase();
  return process.platform === 'win32' ? path.toLowerCase() : path;
}

export const samePath = (a: string, b: string): boolean => identityOf(a) === identityOf(b);

/** A missing file is no error. On Windows it waits a moment for a virus scanner that has the file open. */
export async function removeFile(path: string): Promise<void> {
  for (let pause = 10; ; pause *= 2) {
    try {
      return await rm(path, { force: true });
    } catch (error) {
      const held = process.platform === 'win32' && /^E(BUSY|PERM)$/.test((error as NodeJS.ErrnoException).code ?? '');
      if (!held || pause > 2000) throw error;
      await sleep(pause, { keepAlive: true });
    }
  }
}

/** Makes the folder, and returns the file that writing to `path` must replace: a link is followed, not replaced. */
export async function prepareTarget(path: string, overwrite = true): Promise<string> {
  try {
    await mkdir(dirname(path), { recursive: true });
    const existing = await stat(path).catch((error: unknown) => {
      if (!isMissing(error)) throw error;
    });
    if (existing && !overwrite) {
      throw new FramereelError(
        'OUTPUT_EXISTS',
        `${quote(path)} exists, and the option n forbids replacing it. A whole command needs -y for that`,
      );
    }
    if (existing && !existing.isFile()) throw new Error('it is not a regular file');
    // Some of Windows' drives cannot answer the system call, and Node's own walk does without it.
    const target = existing ? await realpath(path).catch(() => realpathSync(path)) : path;
    await access(dirname(target), constants.W_OK);
    return target;
  } catch (error) {
    throw coded(error, 'OUTPUT_FAILED', `Cannot write ${quote(path)}`);
  }
}
