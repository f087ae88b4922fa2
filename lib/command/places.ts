// What a name in a command stands for: a file, or one of the process's pipes.
import { readFileSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { FramereelError, coded, expected, quote } from '../errors';

export type Place = { path: string } | { fd: number };

const PROTOCOL = /^([a-z][a-z\d+.-]+:\/\/|(async|cache|concatf?|crypto|data|md5|subfile|tee|unix)[:,])/i;
export const MAX_TEXT_BYTES = 64 << 20;

export const isNowhere = (name: string): boolean => /^(\/dev\/null|nul)$/i.test(name);

function pipeOf(name: string, usual: number): number | undefined {
  const [isPipe, number] = /^(?:-|fd:|pipe:(\d*)|\/dev\/std(?:in|out))$/.exec(name) ?? [];
  if (!isPipe) return undefined;
  return number ? Number(number) : usual;
}

export function pathOf(name: string, folder: string, direction: 'in' | 'out' = 'in'): string {
  if (name === '') throw expected("a file's name", name);
  if (name.startsWith('file:///')) return fileURLToPath(name.replace(/[%?#]/g, encodeURIComponent));
  if (!PROTOCOL.test(name)) return resolve(folder, name.replace(/^file:/, ''));
  // What follows may hold a password or a signature.
  const start = quote(name.replace(/([:,]\/*).*/s, '$1…'));
  throw direction === 'in'
    ? new FramereelError(
        'INPUT_UNREADABLE',
        `Cannot read ${start}: framereel opens no URL. Fetch it and give it as stdin with -i pipe:0, as a stream or as { size, read }`,
      )
    : new FramereelError(
        'OUTPUT_FAILED',
        `Cannot write ${start}: framereel opens no URL. Write to pipe:1 and send the stdout on, or write a file`,
      );
}

export function placeOf(name: string, folder: string, direction: 'in' | 'out'): Place {
  const fd = pipeOf(name, direction === 'in' ? 0 : 1);
  return fd === undefined ? { path: pathOf(name, folder, direction) } : { fd };
}

/** A list or a script. */
export function readText(path: string): string {
  try {
    const file = statSync(path);
    if (!file.isFile() || file.size > MAX_TEXT_BYTES) throw new Error('it is no text file of at most 64 MiB');
    return readFileSync(path, 'utf8').replace(/^\uFEFF/, '');
  } catch (error) {
    throw coded(error, 'INPUT_UNREADABLE', `Cannot read ${quote(path)}`);
  }
}
