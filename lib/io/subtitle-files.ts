// Subtitle files as editors save them. libavformat would lose cues in these forms without a word.
import { readFile } from 'node:fs/promises';
import { coded, FramereelError, quote } from '../errors';
import type { NativeSource } from '../addon/addon';

const MAX_BYTES = 64 * 1024 * 1024;

export const isSubtitleFormat = (format: string): boolean => format === 'srt' || format === 'webvtt';

function asUtf8(bytes: Buffer): Buffer {
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)];
  return encoding ? Buffer.from(new TextDecoder(encoding).decode(bytes)) : bytes;
}

/** With plain line ends, and no NULs or spaces before them. Bytes that are not UTF-8 stay, for the addon to refuse. */
export async function tidiedSubtitles({ path = '', bytes, name }: NativeSource): Promise<NativeSource> {
  const label = name ?? quote(path);
  const stored = bytes
    ? Buffer.from(bytes)
    : await readFile(path).catch((error: unknown) => {
        throw coded(error, 'INPUT_UNREADABLE', `Cannot read ${label}`);
      });
  if (stored.length > MAX_BYTES)
    throw new FramereelError('LIMIT_EXCEEDED', `The captions ${label} are past the limit of 64 MiB`);
  const lines = asUtf8(stored)
    .toString('latin1')
    .replaceAll('\0', '')
    .split(/\r\n?|\n/);
  const tidy = lines.map((line) => line.replace(/(?<![ \t])[ \t]+$/, '')).join('\n');
  return { bytes: Buffer.from(tidy, 'latin1'), name: label };
}
