// Checks what can be seen of a frame at once.
import { expected, FramereelError } from '../errors';
import type { Size } from '../options/types';
import type { RawLayout } from '../addon/addon';
import { isBytes, viewOf, type Bytes } from '../io/bytes';

export interface RawFrame extends Size {
  data: Bytes;
  format: 'rgba' | 'bgra' | 'rgb24' | 'yuv420p';
  /** Bytes from one row to the next. For yuv420p it is the Y plane's; U and V follow with half of it. */
  stride?: number;
}

/** The bytes of a PNG, JPEG or WebP file, or raw pixels. */
export type Frame = Bytes | RawFrame | { data: Bytes; format: 'png' | 'jpeg' | 'webp' };

export const MAX_FRAME_BYTES = 256 * 1024 * 1024;
const PIXEL_BYTES = new Map(Object.entries({ rgba: 4, bgra: 4, rgb24: 3, yuv420p: 1 }));
const AS_TEXT = /^(data:|iVBORw0K|UklGR|\/9j\/)/;
const OTHER_CONTENT: [RegExp, string][] = [
  [AS_TEXT, "base64 text: decode it with Buffer.from(text, 'base64')"],
  [/^GIF8/, 'a GIF image'],
  [/^.{4}ftyp(avi[fs]|hei[cx]|mif1)/s, 'an AVIF or HEIF image'],
  [/^.{4}ftyp/s, 'an MP4 video'],
  [/^BM/, 'a BMP image'],
  [/^(II\*|MM.\*)/s, 'a TIFF image'],
  [/^%PDF/, 'a PDF document'],
  [/^\s*</, 'SVG, HTML or XML text'],
];

const invalid = (message: string) => new FramereelError('INVALID_FRAME', message);

function checkedView(bytes: Bytes): Uint8Array {
  const buffer = ArrayBuffer.isView(bytes) ? bytes.buffer : bytes;
  if (buffer.byteLength === 0 || bytes.byteLength === 0) throw invalid("The frame's buffer is empty or detached");
  if (bytes.byteLength > MAX_FRAME_BYTES) {
    throw new FramereelError('LIMIT_EXCEEDED', `A frame of ${bytes.byteLength} bytes is past the limit of 256 MiB`);
  }
  return viewOf(bytes);
}

export const isJpeg = (bytes: Uint8Array): boolean => bytes[0] === 0xff && bytes[1] === 0xd8;

function checkImage(bytes: Uint8Array): Uint8Array {
  if (isJpeg(bytes) || (bytes[0] === 0x89 && bytes[1] === 0x50)) return bytes;
  const start = Buffer.from(bytes.subarray(0, 16));
  if (/^RIFF.{4}WEBP/s.test(start.toString('latin1'))) return bytes;
  const content = OTHER_CONTENT.find(([pattern]) => pattern.test(start.toString('latin1')))?.[1];
  const unknown = `${bytes.length} bytes that start with ${start.toString('hex', 0, 8)}; raw pixels go in { data, width, height, format }`;
  throw invalid(`Expected a PNG, JPEG or WebP image, but got ${content ?? unknown}`);
}

export function checkSize(size: Size, what: string, code: 'INVALID_FRAME' | 'INVALID_ARGUMENT'): Size {
  for (const side of ['width', 'height'] as const) {
    const length = size[side];
    if (!Number.isInteger(length) || length < 1)
      throw expected(`a whole number above 0 for ${what}'s ${side}`, length, code);
    if (length > 16384) {
      throw new FramereelError('LIMIT_EXCEEDED', `A ${side} of ${length} is past the limit of 16384 pixels a side`);
    }
  }
  return { width: size.width, height: size.height };
}

export function readFrame(frame: unknown): { bytes: Uint8Array; raw?: RawLayout } {
  if (isBytes(frame)) return { bytes: checkImage(checkedView(frame)) };
  if (typeof frame === 'string') {
    throw invalid(
      AS_TEXT.test(frame)
        ? "Expected an image's bytes, but got a base64 string: decode it with Buffer.from(text, 'base64')"
        : "Expected an image's bytes, but got a string: read the file, or decode the base64, into a Buffer",
    );
  }
  const raw = frame as RawFrame | null | undefined;
  if (!isBytes(raw?.data))
    throw expected("an image's bytes or { data, width, height, format }", frame, 'INVALID_FRAME');
  if (/^(png|jpeg|webp)$/.test(raw.format)) return readFrame(raw.data);
  const pixelBytes = PIXEL_BYTES.get(raw.format);
  if (!pixelBytes) throw expected("rgba, bgra, rgb24 or yuv420p for a raw frame's format", raw.format, 'INVALID_FRAME');
  const size = checkSize(raw, 'a raw frame', 'INVALID_FRAME');
  const stride = raw.stride ?? size.width * pixelBytes;
  if (!Number.isInteger(stride)) throw expected("a whole number for a raw frame's stride", stride, 'INVALID_FRAME');
  return { bytes: checkedView(raw.data), raw: { ...size, format: raw.format, stride } };
}
