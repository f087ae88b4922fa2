// Encodes the stretches that are kept, at the best quality that fits.
import { writeFileSync } from 'node:fs';
import { addon, type Cue } from '../../addon/addon';
import { FramereelError, quote } from '../../errors';
import { webVttOf } from '../../io/captions';
import type { Target } from '../../io/destination';
import { readInput, type Source } from '../../io/inputs';
import { temporaryFile } from '../../io/temporary-file';
import { readArguments } from '../../options/parse/arguments';
import { escapeValue } from '../../options/parse/filter-syntax';
import { JobOptions } from '../../options/parse/job-options';
import type { Encoding, Size } from '../../options/types';
import { convert, type ConversionInput, type Made } from '../conversion';
import { captionBand } from './caption-band';
import type { Stretch } from './edit';
import { Memory } from './material';

export type ClipFormat = 'mp4' | 'gif' | 'webp';

/** `level` is the format's own measure: x264's crf, a GIF's colours, WebP's quality. */
type Quality = [scale: number, mostRate: number, level: number];

/** From the best. Text stays readable longest when the picture's size is the last thing to go. */
const QUALITIES: Record<ClipFormat, Quality[]> = {
  mp4: [
    [1, 60, 22],
    [1, 30, 27],
    [1, 30, 32],
    [1, 15, 36],
    [0.75, 15, 37],
    [0.5, 10, 38],
    [0.35, 10, 43],
    [0.25, 5, 51],
  ],
  gif: [
    [1, 15, 256],
    [1, 10, 64],
    [0.75, 10, 64],
    [0.75, 5, 32],
    [0.5, 5, 32],
    [0.35, 5, 16],
    [0.25, 2, 8],
  ],
  webp: [
    [1, 15, 80],
    [1, 10, 55],
    [0.75, 10, 45],
    [0.75, 5, 30],
    [0.5, 5, 25],
    [0.35, 5, 15],
    [0.25, 2, 5],
  ],
};

export interface Clip {
  source: Source;
  kept: Stretch[];
  size: Size;
  frameRate: number;
  hasSound: boolean;
  chapters: Cue[];
  captions: Cue[];
  burnCaptions: boolean;
  maxBytes: number | undefined;
  signal: AbortSignal | undefined;
}

const WHOLE = { start: 0, end: Infinity, offset: 0, loop: false };
const inputOf = (source: Source, name: string): ConversionInput => ({ ...WHOLE, parts: [readInput(source, name)] });

class ClipEncoder {
  private readonly band: { filters: string; file: ReturnType<typeof temporaryFile> } | undefined;

  constructor(
    private readonly clip: Clip,
    private readonly format: ClipFormat,
  ) {
    if (!clip.burnCaptions || clip.captions.length === 0) return;
    const { height, script } = captionBand(clip.captions, clip.size);
    const file = temporaryFile();
    this.band = { file, filters: `pad=iw:ih+${height}:0:0:0x1b1f24,subtitles=${escapeValue(file.path)}` };
    writeFileSync(file.fd, script);
  }

  release(): void {
    this.band?.file.release();
  }

  async encode(target: string, [scale, mostRate, level]: Quality): Promise<Made> {
    const { size, frameRate, captions, chapters, hasSound, maxBytes } = this.clip;
    const picture = [
      `scale=${size.width}:${size.height},setsar=1`,
      // Rounding down keeps the last picture, which may be up for a single frame.
      frameRate > mostRate + 1 && `fps=${mostRate}:round=down:eof_action=pass`,
      this.band?.filters,
      scale < 1 && `scale=max(2\\,trunc(iw*${scale}/2)*2):-2:flags=lanczos,setsar=1`,
    ]
      .filter(Boolean)
      .join(',');
    if (this.format === 'webp') return this.run(target, { vf: picture, quality: level, loop: 0 }, { maxBytes });
    if (this.format === 'gif') {
      // With one palette for the clip, a frame holds only what has changed.
      const palette = new Memory();
      await this.run(palette, {
        vf: `${picture},palettegen=max_colors=${level}`,
        f: 'image2pipe',
        'c:v': 'png',
        frames: 1,
      });
      const filter_complex = `[0:v]${picture}[clip];[clip][1:v]paletteuse=dither=none:diff_mode=rectangle`;
      return this.run(target, { filter_complex }, { maxBytes, more: inputOf(palette.bytes, 'the palette') });
    }
    const track = !this.band && captions.length > 0;
    const encoding = {
      map: ['0:v:0', ...(hasSound ? ['0:a:0'] : []), ...(track ? ['1:0'] : [])],
      ...{ vf: picture, 'c:v': 'libx264', preset: 'veryfast', crf: level, pix_fmt: 'yuv420p' },
      ...(hasSound && { 'c:a': 'aac', 'b:a': level < 30 ? '96k' : level < 40 ? '48k' : '16k' }),
    };
    const more = track ? inputOf(Buffer.from(webVttOf(captions)), 'the captions') : undefined;
    return this.run(target, encoding, { maxBytes, more, chapters });
  }

  private async run(
    target: Target,
    encoding: Encoding,
    { maxBytes, more, chapters = [] }: { maxBytes?: number; more?: ConversionInput; chapters?: Cue[] } = {},
  ): Promise<Made> {
    const { source, kept, signal } = this.clip;
    const parts = kept.map((stretch) => readInput({ source, ...stretch }, 'the video'));
    const joined = { ...WHOLE, parts, join: { several: parts.length > 1, forCuts: true, keepsAllAudio: true } };
    const [made] = await convert({
      inputs: more ? [joined, more] : [joined],
      outputs: [{ target, options: new JobOptions([readArguments(encoding)], addon()), chapters }],
      files: this.band ? [this.band.file.path] : [],
      limits: { outputBytes: maxBytes },
      notices: [],
      signal,
    });
    return made as Made;
  }
}

/** A try that grows too large stops there, and leaves the target as it was. */
export async function encodeClip(clip: Clip, target: string, format: ClipFormat): Promise<Made> {
  const encoder = new ClipEncoder(clip, format);
  let cause: unknown;
  try {
    for (const quality of QUALITIES[format]) {
      try {
        return await encoder.encode(target, quality);
      } catch (error) {
        if (clip.maxBytes === undefined || (error as FramereelError).code !== 'LIMIT_EXCEEDED') throw error;
        cause = error;
      }
    }
  } finally {
    encoder.release();
  }
  const advice = `raise maxBytes, lower last${format === 'mp4' ? '' : ', or choose .mp4'}`;
  throw new FramereelError(
    'LIMIT_EXCEEDED',
    `${quote(target)} would take more than ${clip.maxBytes} bytes even at the lowest quality: ${advice}`,
    { cause },
  );
}
