// A clip for a pull request or a chat.
import { stat } from 'node:fs/promises';
import { extname } from 'node:path';
import type { Chapter } from '../addon/addon';
import { checkObject, expected, FramereelError } from '../errors';
import { closingOnFailure, readInput, type Source } from '../io/inputs';
import { localPath } from '../io/paths';
import { keysOf } from '../io/unknown-keys';
import { warningsOf } from './conversion';
import { checkControls } from './jobs';
import { noticesOn, probe, sourcesFor } from './probe';
import { encodeClip, type ClipFormat } from './shortening/clip-encoder';
import { Edit } from './shortening/edit';
import { busyStretches, captionsIn, shownSize } from './shortening/material';

/** Times are milliseconds. */
export interface ShortenOptions {
  /** Take only this much of the video's end. Default: all of it. */
  last?: number;
  /** The longest that nothing may happen. Default: 1000. */
  idle?: number;
  /** Draw the captions into a band below the picture. */
  burnCaptions?: boolean;
  /** Lower the quality until the file is no larger. */
  maxBytes?: number;
  signal?: AbortSignal;
}

export interface ShortenResult {
  path: string;
  duration: number;
  bytes: number;
  chapters: Chapter[];
  /** The stretches of the video that the clip is made of. */
  kept: { start: number; end: number }[];
  warnings: FramereelError[];
}

const KEYS = keysOf<ShortenOptions>({ last: true, idle: true, burnCaptions: true, maxBytes: true, signal: true });

function checkOptions(options: ShortenOptions): void {
  const { last, idle, maxBytes, burnCaptions = false } = checkObject(options, 'options');
  for (const [name, value] of Object.entries({ last, idle, maxBytes }))
    if (value !== undefined && !(typeof value === 'number' && value > 0))
      throw expected(`a number above 0 for ${name}`, value);
  if (typeof burnCaptions !== 'boolean') throw expected('true or false for burnCaptions', burnCaptions);
  checkControls(options);
}

function formatOf(path: string): ClipFormat {
  const format = extname(path).slice(1).toLowerCase();
  if (format === 'mp4' || format === 'gif' || format === 'webp') return format;
  throw expected('a path that ends in .mp4, .gif or .webp for the clip', path);
}

async function makeClip(source: Source, path: string, options: ShortenOptions): Promise<ShortenResult> {
  const { last = Infinity, idle = 1000, burnCaptions = false, maxBytes = Infinity, signal } = options;
  const facts = await probe(source, { signal });
  if (!facts.codec) throw new FramereelError('INPUT_UNREADABLE', 'The source has no video to shorten');
  const { duration, frameRate } = facts;
  const frameLength = 1000 / frameRate;
  const start = Math.max(0, Math.round((duration - Math.max(last, frameLength)) / frameLength) * frameLength);
  const captions = await captionsIn(source, facts, signal);
  const busy = idle < duration - start ? await busyStretches(source, facts, start, signal) : [];
  // A step that changes nothing, such as a long wait that fails, still needs the time to be read.
  const steps = captions.map((caption) => ({ start: caption.start, end: caption.start }));
  const edit = new Edit({ start, end: duration }, [...busy, ...steps], idle, frameLength);
  const chapters = edit.moved(facts.chapters.map(({ title, ...times }) => ({ text: title, ...times })));
  const made = await encodeClip(
    {
      ...{ source, frameRate, chapters, burnCaptions, signal },
      kept: edit.kept,
      size: shownSize(facts),
      hasSound: facts.audio.length > 0,
      captions: edit.moved(captions),
      maxBytes: Number.isFinite(maxBytes) ? Math.ceil(maxBytes) : undefined,
    },
    path,
    formatOf(path),
  );
  return {
    path: made.path ?? path,
    duration: made.duration,
    bytes: (await stat(path)).size,
    chapters: chapters.map(({ text, ...times }) => ({ title: text, ...times })),
    kept: edit.kept,
    warnings: [...made.warnings, ...warningsOf([], noticesOn(options as object, KEYS))],
  };
}

/** Makes an MP4, GIF or WebP of a video's end, without the stretches in which nothing happens. */
export function shorten(source: Source, target: string | URL, options: ShortenOptions = {}): Promise<ShortenResult> {
  return closingOnFailure(source, async () => {
    checkOptions(options);
    const path = localPath(target, 'the clip');
    formatOf(path);
    // It is read several times, so a stream is stored first.
    const sources = sourcesFor({ signal: options.signal }, false);
    try {
      const [stored] = await sources.open([readInput({ source }, 'the video')]);
      return await makeClip(stored?.path ?? stored?.bytes ?? source, path, options);
    } finally {
      sources.release();
    }
  });
}
