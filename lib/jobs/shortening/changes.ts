// When something happens in a video's picture. A spinner or a caret, which keeps changing in one small place, is nothing.
import type { Picture } from '../../addon/addon';
import type { Stretch } from './edit';

/** Pictures are looked at this wide at most, in square cells of this many pixels. */
export const LOOKED_AT_WIDTH = 640;
const CELL = 8;
/** In levels of 255, above an encoder's noise: for any one sample of a cell, and for their mean. */
const [SHARP_CHANGE, FAINT_CHANGE] = [48, 6];
/** A cell is restless where it changes this often, over this long, with no longer rest. A caret changes twice a second. */
const RESTLESS = { changes: 4, length: 1000, rest: 1200 };
/** More of the picture than this is no spinner. */
const LARGEST_SPINNER = 0.03;

interface Change {
  time: number;
  /** Undefined when they are too many for a spinner. */
  cells: number[] | undefined;
}

export class ChangeFinder {
  private readonly changes: Change[] = [];
  /** Each cell as it was when it last changed, so that a slow fade adds up. */
  private reference: Uint8Array | undefined;
  private previous: Uint8Array | undefined;
  private columns = 0;
  private readonly seen: Stretch = { start: Infinity, end: 0 };

  /** In the order of their times, as rgb24. */
  add({ data, width, height, timestamp: time }: Picture): void {
    const { previous } = this;
    const reference = (this.reference ??= Uint8Array.from(data));
    this.previous = data;
    this.columns = Math.ceil(width / CELL);
    this.seen.start = Math.min(this.seen.start, time);
    this.seen.end = time;
    if (!previous) return;
    const cells = [];
    for (let top = 0; top < height; top += CELL) {
      const [from, to] = [top * width * 3, Math.min(top + CELL, height) * width * 3];
      if (Buffer.compare(data.subarray(from, to), previous.subarray(from, to)) === 0) continue;
      for (let column = 0; column < this.columns; column++) {
        const length = Math.min(CELL, width - column * CELL) * 3;
        const cell = { from: from + column * CELL * 3, to, length, stride: width * 3 };
        if (takeIfChanged(data, reference, cell)) cells.push((top / CELL) * this.columns + column);
      }
    }
    const most = Math.max(16, LARGEST_SPINNER * this.columns * Math.ceil(height / CELL));
    if (cells.length > 0) this.changes.push({ time, cells: cells.length > most ? undefined : cells });
  }

  /** Of each change that is more than restlessness. To start or stop being restless is a change too. */
  times(): number[] {
    const restless = this.restlessStretches();
    const around = (cell: number) =>
      [-this.columns, 0, this.columns].flatMap((row) =>
        [-1, 0, 1].flatMap((side) => restless.get(cell + row + side) ?? []),
      );
    const isIdle = ({ time, cells }: Change) =>
      cells?.every((cell) => around(cell).some(({ start, end }) => start < time && time < end));
    return this.changes.filter((change) => !isIdle(change)).map(({ time }) => time);
  }

  private restlessStretches(): Map<number, Stretch[]> {
    const runs = new Map<number, (Stretch & { changes: number })[]>();
    for (const { time, cells = [] } of this.changes) {
      for (const cell of cells) {
        const own = runs.get(cell) ?? [];
        const last = own.at(-1);
        if (last && time - last.end <= RESTLESS.rest) Object.assign(last, { end: time, changes: last.changes + 1 });
        else own.push({ start: time, end: time, changes: 1 });
        runs.set(cell, own);
      }
    }
    const isRestless = ({ start, end, changes }: Stretch & { changes: number }) =>
      changes >= RESTLESS.changes && end - start >= RESTLESS.length;
    // It may have gone on before the first picture, and after the last.
    const openEnded = ({ start, end }: Stretch) => ({
      start: start - this.seen.start <= RESTLESS.rest ? -Infinity : start,
      end: this.seen.end - end <= RESTLESS.rest ? Infinity : end,
    });
    return new Map([...runs].map(([cell, own]) => [cell, own.filter(isRestless).map(openEnded)]));
  }
}

function takeIfChanged(
  data: Uint8Array,
  reference: Uint8Array,
  { from, to, length, stride }: Record<'from' | 'to' | 'length' | 'stride', number>,
): boolean {
  let [sum, worst, samples] = [0, 0, 0];
  for (let row = from; row < to; row += stride, samples += length) {
    for (let at = row; at < row + length; at++) {
      const difference = Math.abs((data[at] as number) - (reference[at] as number));
      sum += difference;
      if (difference > worst) worst = difference;
    }
  }
  if (worst < SHARP_CHANGE && sum < FAINT_CHANGE * samples) return false;
  for (let row = from; row < to; row += stride) reference.set(data.subarray(row, row + length), row);
  return true;
}
