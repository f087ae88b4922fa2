// Temporary files and folders, which go when the process exits at the latest.
import { rmSync } from 'node:fs';
import { addon } from '../addon/addon';
import { debug } from '../debug';
import { messageOf } from '../errors';

const paths = new Set<string>();

export function removeTemporary(path: string): void {
  try {
    rmSync(path, { recursive: true, force: true });
  } catch (error) {
    debug(`A temporary file stays: ${messageOf(error)}`);
  }
  if (paths.delete(path) && paths.size === 0) process.off('exit', removeAll);
}

function removeAll(): void {
  addon().windDown();
  for (const path of paths) removeTemporary(path);
}

export function removeAtExit(path: string): void {
  if (paths.add(path).size === 1) process.on('exit', removeAll);
}
