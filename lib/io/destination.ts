// What a target may be, and making it a path or a Writable.
import type { Writable } from 'node:stream';
import { localPath } from './paths';

export type Target = string | URL | Writable;

export function isWritable(target: unknown): target is Writable {
  const stream = target as Partial<Writable> | null | undefined;
  return typeof stream?.write === 'function' && typeof stream.end === 'function' && typeof stream.on === 'function';
}

export const readTarget = (target: Target): string | Writable =>
  isWritable(target) ? target : localPath(target, 'the target, or a Writable');
