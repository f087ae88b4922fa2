import { closeSync, existsSync, openSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { uniqueWord } from './paths';
import { removeAtExit, removeTemporary } from './temporary-paths';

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
  if (anonymous) removeTemporary(path);
  else removeAtExit(path);
  const release = () => {
    closeSync(fd);
    removeTemporary(path);
  };
  return { fd, path: anonymous ? alias : path, release };
}
