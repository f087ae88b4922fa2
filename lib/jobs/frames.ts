// A video's pictures in memory.
import { throwIfAborted } from '../abort';
import type { Picture } from '../addon/addon';
import { checkObject, expected, FramereelError } from '../errors';
import { closingOnFailure, readInput, type Named, type Source } from '../io/inputs';
import type { Limits } from '../io/limits';
import { isLive } from '../io/sources';
import { keysOf, unknownKeys } from '../io/unknown-keys';
import { fixedQuality } from '../options/format/formats';
import type { CodecPlan, Size } from '../options/types';
import { checkControls, runJob, type PictureTaker } from './jobs';
import { emitWarnings, noticesOn, sourcesFor } from './probe';
import { queues } from './turns';

const ENCODERS = {
  rgba: { name: 'rawvideo', format: 'rgba', options: [] },
  rgb24: { name: 'rawvideo', format: 'rgb24', options: [] },
  jpeg: { name: 'mjpeg', options: fixedQuality(3) },
  png: { name: 'png', options: [] },
  webp: { name: 'libwebp', options: [] },
} satisfies Record<string, CodecPlan>;

export type FrameFormat = keyof typeof ENCODERS;
export type FramesInput = Source | (Named & { start?: number; end?: number; salvage?: boolean; live?: boolean });

/** Times are milliseconds from the source's beginning. With none of the first three, every frame comes. */
export interface FramesOptions<Format extends FrameFormat = FrameFormat> {
  /** The picture that shows at each of these times. A time past the end gives none. */
  at?: readonly number[];
  every?: number;
  keyframes?: boolean;
  start?: number;
  end?: number;
  /** A missing side keeps the shape. With both, the picture is fitted between bars. */
  size?: Partial<Size>;
  /** Default: rgba. */
  format?: Format;
  signal?: AbortSignal;
  limits?: Limits;
}

/** A VideoWriter takes it as it is. */
export interface VideoFrame<Format extends FrameFormat = FrameFormat> extends Picture {
  format: Format;
}

const KEYS = keysOf<FramesOptions>({
  at: true,
  every: true,
  keyframes: true,
  start: true,
  end: true,
  size: true,
  format: true,
  signal: true,
  limits: true,
});
const isTime = (time: unknown) => typeof time === 'number' && Number.isFinite(time) && time >= 0;

function checkOptions({ at, every, keyframes = false, size = {}, format = 'rgba' }: FramesOptions): void {
  if (at !== undefined && !Array.isArray(at)) throw expected('a list of milliseconds for at', at);
  for (const time of at ?? []) if (!isTime(time)) throw expected('milliseconds from 0 on for each of at', time);
  if (every !== undefined && !(isTime(every) && every >= 1)) throw expected('milliseconds from 1 on for every', every);
  if (typeof keyframes !== 'boolean') throw expected('true or false for keyframes', keyframes);
  if ([at, every, keyframes].filter(Boolean).length > 1)
    throw new FramereelError('INVALID_ARGUMENT', 'Give only one of at, every and keyframes');
  const { width, height } = checkObject(size, 'size');
  for (const side of [width, height])
    if (side !== undefined && !(Number.isInteger(side) && side >= 1 && side <= 16384))
      throw expected('a whole number from 1 to 16384 for a side of size', side);
  if (!Object.hasOwn(ENCODERS, format)) throw expected(`one of ${Object.keys(ENCODERS).join(', ')} for format`, format);
}

/** The pictures that the job has made and the loop has not yet taken. */
class Waiting implements PictureTaker {
  private readonly pictures: [Picture, acknowledge: () => void][] = [];
  private wakeLoop = () => {};
  private wakeJob = () => {};
  private ended = false;

  take(picture: Picture, acknowledge: () => void): void {
    this.pictures.push([picture, acknowledge]);
    this.wakeLoop();
  }

  async drained(): Promise<void> {
    if (this.pictures.length > 0) await new Promise<void>((resolve) => (this.wakeJob = resolve));
  }

  readonly end = (): void => {
    this.ended = true;
    this.wakeLoop();
  };

  /** Undefined at the end. */
  async next(): Promise<Picture | undefined> {
    if (this.pictures.length === 0 && !this.ended) await new Promise<void>((resolve) => (this.wakeLoop = resolve));
    const [picture, acknowledge] = this.pictures.shift() ?? [];
    acknowledge?.();
    if (this.pictures.length === 0) this.wakeJob();
    return picture;
  }
}

function makePictures(
  source: FramesInput,
  options: FramesOptions,
  pictures: Waiting,
  signal: AbortSignal,
): Promise<void> {
  return closingOnFailure(source, async () => {
    checkOptions(options);
    checkControls(options);
    const { at, every, keyframes, size, format = 'rgba', limits } = options;
    const input = readInput(source, 'the video', ['salvage', 'live']);
    const { start, end } = readInput(
      { source: input.source, start: options.start ?? input.start, end: options.end ?? input.end },
      'the video',
    );
    emitWarnings(
      [],
      [...noticesOn(options, KEYS), ...input.notices, ...unknownKeys(size, ['width', 'height'], 'size')],
    );
    const sources = sourcesFor({ signal, limits });
    try {
      const [opened = {}] = await sources.open([input]);
      const live = isLive(opened);
      if (live && at?.some((time, i) => time < (at[i - 1] ?? 0)))
        throw new FramereelError('INVALID_ARGUMENT', 'A live source cannot go back: give the times of at in order');
      const spec = { source: opened, at, every, keyframes, start, end, width: size?.width, height: size?.height };
      const queue = live ? queues.live : at ? queues.quick : queues.converting;
      // More threads would decode frames past each one that is wanted.
      const threads = at !== undefined || (every ?? 0) > 10_000 ? 1 : undefined;
      emitWarnings(
        await runJob(
          'pictures',
          { ...spec, encoder: ENCODERS[format] },
          { signal, sources, pictures, live, queue, threads },
        ),
        [],
      );
    } finally {
      sources.release();
    }
  });
}

/** A video's pictures, upright and tone-mapped. It seeks between times that lie far apart. Leaving the loop ends the job. */
export async function* frames<Format extends FrameFormat = 'rgba'>(
  source: FramesInput,
  options: FramesOptions<Format> = {},
): AsyncGenerator<VideoFrame<Format>, void, undefined> {
  const { signal, format = 'rgba' as Format } = checkObject(options, 'options');
  const stop = new AbortController();
  const onAbort = () => stop.abort(signal?.reason);
  signal?.addEventListener?.('abort', onAbort);
  const pictures = new Waiting();
  const job = makePictures(source, options, pictures, stop.signal);
  const ended = job.then(pictures.end, pictures.end);
  try {
    for (let picture; !stop.signal.aborted && (picture = await pictures.next());) yield { ...picture, format };
    await job;
    throwIfAborted(stop.signal);
  } finally {
    signal?.removeEventListener?.('abort', onAbort);
    stop.abort();
    await ended;
  }
}
