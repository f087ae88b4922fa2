import { closeSync, existsSync, openSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { debug } from '../debug';
import { messageOf } from '../errors';
import { addon } from '../addon/addon';
import { uniqueWord } from './paths';

const named = new Set<string>();

function remove(path: string): void {
  try {
    rmSync(path, { force: true });
  } catch (error) {
    debug(`A temporary file stays: ${messageOf(error)}`);
  }
  if (named.delete(path) && named.size === 0) process.off('exit', removeAll);
}

function removeAll(): void {
  addon().windDown();
  for (const path of named) remove(path);
}

/** Narrow permissions may forbid even looking. */
function isVisible(path: string): boolean {
  try {
    return existsSync(path);
  } catch {
    return false;
  }
}

/** On Linux it has no name from the start, so that not even a kill leaves it behind. */
export function temporaryFile(): { fd: number; path: string; release: () => void } {
  const path = join(tmpdir(), `framereel-${uniqueWord()}`);
  const fd = openSync(path, 'wx', 0o600);
  const alias = `/proc/self/fd/${fd}`;
  const anonymous = process.platform === 'linux' && isVisible(alias);
  if (anonymous) remove(path);
  else if (named.add(path).size === 1) process.on('exit', removeAll);
  const release = () => {
    closeSync(fd);
    remove(path);
  };
  return { fd, path: anonymous ? alias : path, release };
}
