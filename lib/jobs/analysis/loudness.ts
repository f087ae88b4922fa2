// Loudness as ITU-R BS.1770 defines it, and its range as EBU Tech 3342 does.
import type { SampleLayout } from './sample-sink';

/** Both are measured in steps of 100 ms: blocks of 400 ms for the loudness, and of 3 s for its range. */
const STEPS_A_SECOND = 10;
const ABSOLUTE_GATE = -70;
/** Bits of a WAV's channel mask. */
const LOW_FREQUENCY = 0x8;
const SURROUND = 0x730;

const lufs = (power: number) => 10 * Math.log10(power) - 0.691;
const mean = (values: number[]) => values.reduce((sum, value) => sum + value, 0) / values.length;

function weightsOf({ channels, mask }: SampleLayout): number[] {
  const speakers = Array.from({ length: 31 }, (_, bit) => 1 << bit).filter((speaker) => mask & speaker);
  return Array.from({ length: channels }, (_, i) => speakers[i] ?? 0).map((speaker) =>
    speaker & LOW_FREQUENCY ? 0 : speaker & SURROUND ? 1.41 : 1,
  );
}

/** The standard's shelf and high-pass, which it tabulates for 48 kHz, at any rate. */
function kWeighting(sampleRate: number) {
  const section = (frequency: number, q: number) => {
    const k = Math.tan((Math.PI * Math.min(frequency, 0.45 * sampleRate)) / sampleRate);
    const scale = 1 + k / q + k * k;
    return { k, q, scale, a1: (2 * (k * k - 1)) / scale, a2: (1 - k / q + k * k) / scale };
  };
  const { k, q, scale, a1, a2 } = section(1681.97445, 0.70717524);
  const highPass = section(38.135471, 0.50032704);
  const gain = 10 ** (3.99984385 / 20);
  const middle = (gain ** 0.49966677 * k) / q;
  const [b0, b1, b2] = [(gain + middle + k * k) / scale, (2 * (k * k - gain)) / scale, (gain - middle + k * k) / scale];
  return { b0, b1, b2, a1, a2, h1: highPass.a1, h2: highPass.a2 };
}

export class Loudness {
  private readonly filter: ReturnType<typeof kWeighting>;
  private readonly channels: { weight: number; state: [number, number, number, number] }[];
  private readonly stepLength: number;
  private readonly steps: number[] = [];
  private energy = 0;
  private filled = 0;

  constructor(layout: SampleLayout) {
    this.filter = kWeighting(layout.sampleRate);
    this.channels = weightsOf(layout).map((weight) => ({ weight, state: [0, 0, 0, 0] }));
    this.stepLength = Math.max(1, Math.round(layout.sampleRate / STEPS_A_SECOND));
  }

  add(samples: Float32Array): void {
    const count = this.channels.length;
    for (let at = 0; at < samples.length;) {
      const end = Math.min(samples.length, at + (this.stepLength - this.filled) * count);
      for (const [i, { weight, state }] of this.channels.entries())
        this.energy += weight * this.energyOf(samples.subarray(at + i, end), state);
      this.filled += (end - at) / count;
      at = end;
      if (this.filled < this.stepLength) return;
      this.steps.push(this.energy / this.stepLength);
      this.energy = this.filled = 0;
    }
  }

  result(): { integrated: number; range: number } {
    const blocks = this.gatedBlocks(4, 10);
    const sorted = this.gatedBlocks(30, 20).sort((a, b) => a - b);
    const percentile = (share: number) => lufs(sorted[Math.round((sorted.length - 1) * share)] ?? 1);
    return {
      integrated: blocks.length > 0 ? lufs(mean(blocks)) : -Infinity,
      range: percentile(0.95) - percentile(0.1),
    };
  }

  private energyOf(samples: Float32Array, state: number[]): number {
    const { b0, b1, b2, a1, a2, h1, h2 } = this.filter;
    const stride = this.channels.length;
    let [s1 = 0, s2 = 0, t1 = 0, t2 = 0] = state;
    let energy = 0;
    for (let i = 0; i < samples.length; i += stride) {
      const sample = samples[i] as number;
      const shelved = b0 * sample + s1;
      s1 = b1 * sample - a1 * shelved + s2;
      s2 = b2 * sample - a2 * shelved;
      const weighted = shelved + t1;
      t1 = -2 * shelved - h1 * weighted + t2;
      t2 = shelved - h2 * weighted;
      energy += weighted * weighted;
    }
    // In silence the state would decay into subnormal numbers, which are very slow.
    state.splice(0, 4, ...[s1, s2, t1, t2].map((value) => (Math.abs(value) > 1e-30 ? value : 0)));
    return energy;
  }

  /** The powers of the blocks that are audible, and at most `decibels` below the mean of those. */
  private gatedBlocks(steps: number, decibels: number): number[] {
    const audible = this.steps
      .slice(steps - 1)
      .map((_, i) => mean(this.steps.slice(i, i + steps)))
      .filter((power) => lufs(power) > ABSOLUTE_GATE);
    const gate = mean(audible) / 10 ** (decibels / 10);
    return audible.filter((power) => power > gate);
  }
}
