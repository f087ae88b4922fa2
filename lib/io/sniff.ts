// Tells a live source's format by its first few bytes. libavformat would wait for 2 kB, which is a second of speech.

/** It gives at least this many of the source's first bytes, unless there are fewer. */
type Peek = (length: number) => Promise<Buffer>;

const MOST_BYTES = 16 << 20;
const MARKS: [mark: RegExp, demuxer: string][] = [
  [/^OggS/, 'ogg'],
  [/^(RIFF|RF64)....WAVE/s, 'wav'],
  [/^.E\xdf\xa3/s, 'matroska'],
  [/^FLV/, 'flv'],
  [/^fLaC/, 'flac'],
  [/^\xff[\xf0\xf1\xf8\xf9]/, 'aac'],
  [/^\xff[\xe2-\xe5\xf2-\xf5\xfa-\xfd]/, 'mp3'],
];
const IMAGE_MARKS: [mark: RegExp, demuxer: string][] = [
  [/^.PNG/s, 'png_pipe'],
  [/^\xff\xd8/, 'jpeg_pipe'],
  [/^RIFF....WEBP/s, 'webp_pipe'],
  [/^BM/, 'bmp_pipe'],
  [/^P6/, 'ppm_pipe'],
  [/^P5/, 'pgm_pipe'],
];

const textAt = async (peek: Peek, at: number) => (await peek(at + 12)).toString('latin1', at, at + 12);

/** Whether an MP4's media come before its index. */
async function hasIndexLast(peek: Peek): Promise<boolean> {
  for (let at = 0; at < MOST_BYTES;) {
    const bytes = await peek(at + 8);
    const type = bytes.toString('latin1', at + 4, at + 8);
    if (type === 'mdat' || type === 'moov' || bytes.length < at + 8) return type === 'mdat';
    at += Math.max(8, bytes.readUInt32BE(at));
  }
  return true;
}

async function lengthOfId3Tag(peek: Peek): Promise<number> {
  const bytes = await peek(10);
  if (bytes.toString('latin1', 0, 3) !== 'ID3' || bytes.length < 10) return 0;
  return Math.min(MOST_BYTES, 10 + bytes.subarray(6, 10).reduce((size, byte) => size * 128 + (byte & 127), 0));
}

/** With no demuxer, it is none of the usual live formats. */
export async function sniff(peek: Peek, ofImages = false): Promise<{ demuxer?: string; needsSeeking?: boolean }> {
  const start = await textAt(peek, await lengthOfId3Tag(peek));
  if (/^....(ftyp|moov|mdat|wide|free)/s.test(start)) return { demuxer: 'mov', needsSeeking: await hasIndexLast(peek) };
  if (/^G(?!IF8)/.test(start)) return { demuxer: (await peek(189))[188] === 0x47 ? 'mpegts' : undefined };
  return { demuxer: (ofImages ? IMAGE_MARKS : MARKS).find(([mark]) => mark.test(start))?.[1] };
}
