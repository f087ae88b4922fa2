// The highest level between the samples too, found at four times their rate.

/** How many samples on each side a value between two is made of. */
const REACH = 12;

/** A windowed sinc for each place around a sample. */
const KERNELS = [-0.75, -0.5, -0.25, 0.25, 0.5, 0.75].map((place) =>
  Float64Array.from({ length: 2 * REACH + 1 }, (_, i) => {
    const angle = Math.PI * (i - REACH - place);
    return (Math.sin(angle) / angle) * (0.5 + 0.5 * Math.cos(angle / (REACH + 1)));
  }),
);

export class TruePeak {
  private tail: Float32Array;
  private peak = 0;

  constructor(private readonly channels: number) {
    this.tail = new Float32Array(2 * REACH * channels);
  }

  add(added: Float32Array): void {
    const { channels, tail } = this;
    const samples = new Float32Array(tail.length + added.length);
    samples.set(tail);
    samples.set(added, tail.length);
    const margin = REACH * channels;
    for (let i = margin; i < samples.length - margin; i++) {
      const level = Math.abs(samples[i] as number);
      // A new peak lies beside a sample that is a crest itself, and within 4 dB of it.
      if (level <= 0.63 * this.peak) continue;
      if (level >= Math.abs(samples[i - channels] as number) && level > Math.abs(samples[i + channels] as number))
        this.peak = Math.max(this.peak, level, this.highestAround(samples, i - margin));
    }
    this.tail = samples.slice(-tail.length);
  }

  /** In dBTP. */
  result(): number {
    this.add(new Float32Array(this.tail.length));
    return 20 * Math.log10(this.peak);
  }

  private highestAround(samples: Float32Array, first: number): number {
    let highest = 0;
    for (const kernel of KERNELS) {
      let sum = 0;
      for (let i = 0, at = first; i < kernel.length; i++, at += this.channels)
        sum += (kernel[i] as number) * (samples[at] as number);
      highest = Math.max(highest, Math.abs(sum));
    }
    return highest;
  }
}
