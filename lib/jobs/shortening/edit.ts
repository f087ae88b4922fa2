// Which stretches of a video are kept, and where a time of the video lands among them.
import type { Cue } from '../../addon/addon';

export interface Stretch {
  start: number;
  end: number;
}

export class Edit {
  readonly kept: Stretch[] = [];

  /** `busy` are the stretches in which something happens. Between two, `idle` stays: half after one, and half before the next. */
  constructor(whole: Stretch, busy: Stretch[], idle: number, frameLength: number) {
    const toFrame = (time: number, round: (frames: number) => number) => round(time / frameLength) * frameLength;
    const half = Math.max(frameLength, idle / 2);
    let [start, reached] = [whole.start, whole.start];
    for (const next of [...busy.toSorted((a, b) => a.start - b.start), { start: whole.end, end: whole.end }]) {
      const until = Math.min(next.start, whole.end);
      const [from, to] = [toFrame(reached + half + 0.5, Math.floor), toFrame(until - half - 0.5, Math.ceil)];
      if (until - reached > idle && to > from) {
        this.kept.push({ start, end: from });
        start = to;
      }
      reached = Math.max(reached, next.end);
    }
    this.kept.push({ start, end: whole.end });
  }

  at(time: number): number {
    return this.kept.reduce((sum, { start, end }) => sum + Math.max(0, Math.min(time, end) - start), 0);
  }

  /** Those of which nothing is left are left out. */
  moved(cues: readonly Cue[]): Cue[] {
    return cues
      .map(({ text, start, end }) => ({ text, start: Math.round(this.at(start)), end: Math.round(this.at(end)) }))
      .filter(({ start, end }) => end > start);
  }
}
