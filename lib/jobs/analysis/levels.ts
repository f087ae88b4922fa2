// What is told from the level of the loudest channel at each moment: silences, and a waveform.
import type { SampleLayout } from './sample-sink';

export interface Silence {
  start: number;
  end: number;
}

export function levelsOf(samples: Float32Array, channels: number): Float32Array {
  const levels = new Float32Array(samples.length / channels);
  for (let i = 0, at = 0; i < levels.length; i++) {
    let level = 0;
    for (const end = at + channels; at < end; at++) level = Math.max(level, Math.abs(samples[at] as number));
    levels[i] = level;
  }
  return levels;
}

export class Silences {
  private readonly found: Silence[] = [];
  private readonly threshold: number;
  private readonly shortest: number;
  private position = 0;
  private quietSince = 0;

  constructor(
    private readonly layout: SampleLayout,
    { below, atLeast }: { below: number; atLeast: number },
  ) {
    this.threshold = 10 ** (below / 20);
    this.shortest = Math.max(1, (atLeast * layout.sampleRate) / 1000);
  }

  add(levels: Float32Array): void {
    for (let i = 0; i < levels.length; i++) if ((levels[i] as number) >= this.threshold) this.endAt(this.position + i);
    this.position += levels.length;
  }

  result(): Silence[] {
    this.endAt(this.position);
    return this.found;
  }

  private endAt(position: number): void {
    if (position - this.quietSince >= this.shortest) {
      const { sampleRate } = this.layout;
      this.found.push({ start: (this.quietSince * 1000) / sampleRate, end: (position * 1000) / sampleRate });
    }
    this.quietSince = position + 1;
  }
}

/** The length is known only at the end, so it keeps finer peaks, and halves their number whenever they fill up. */
export class Waveform {
  private readonly peaks: Float32Array;
  private span = 1;
  private position = 0;

  constructor(private readonly points: number) {
    this.peaks = new Float32Array(64 * points);
  }

  add(levels: Float32Array): void {
    for (let at = 0; at < levels.length;) {
      if (this.position === this.peaks.length * this.span) this.halve();
      const index = Math.floor(this.position / this.span);
      const end = Math.min(levels.length, at + (index + 1) * this.span - this.position);
      this.position += end - at;
      let peak = this.peaks[index] as number;
      for (; at < end; at++) if ((levels[at] as number) > peak) peak = levels[at] as number;
      this.peaks[index] = peak;
    }
  }

  result(): number[] {
    const edge = (point: number) => Math.floor((point * Math.ceil(this.position / this.span)) / this.points);
    return Array.from({ length: this.points }, (_, i) =>
      Math.min(1, Math.max(...this.peaks.subarray(edge(i), Math.max(edge(i) + 1, edge(i + 1))))),
    );
  }

  private halve(): void {
    const { peaks } = this;
    for (let i = 0; i < peaks.length; i++) peaks[i] = Math.max(peaks[2 * i] ?? 0, peaks[2 * i + 1] ?? 0);
    this.span *= 2;
  }
}
