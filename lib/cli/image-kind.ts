export type ImageKind = 'png' | 'jpeg' | 'webp';

/** How many bytes `imageKind` needs. */
export const SIGNATURE_BYTES = 12;

export function imageKind(bytes: Buffer): ImageKind | undefined {
  const start = bytes.toString('latin1', 0, SIGNATURE_BYTES);
  if (start.startsWith('\x89PNG')) return 'png';
  if (start.startsWith('\xff\xd8\xff')) return 'jpeg';
  return /^RIFF.{4}WEBP/s.test(start) ? 'webp' : undefined;
}
