// Temporary files and folders, which go when the process exits at the latest.
import { rmSync } from 'node:fs';
import { holdExit } from '../addon/exit';
import { debug } from '../debug';
import { messageOf } from '../errors';

const exitHolds = new Map<string, () => void>();

export function removeTemporary(path: string): void {
  try {
    rmSync(path, { recursive: true, force: true });
  } catch (error) {
    debug(`A temporary file stays: ${messageOf(error)}`);
  }
  exitHolds.get(path)?.();
  exitHolds.delete(path);
}

export function removeAtExit(path: string): void {
  exitHolds.set(
    path,
    holdExit(undefined, () => removeTemporary(path)),
  );
}
