// Takes the WAV of floats that a job writes, and hands its samples on.
import { Writable } from 'node:stream';

export interface SampleLayout {
  sampleRate: number;
  channels: number;
}

/** Undefined until the header is whole. */
function readHeader(bytes: Buffer): { layout: SampleLayout; length: number } | undefined {
  let layout: SampleLayout | undefined;
  for (let at = 12; at + 8 <= bytes.length;) {
    const [name, size] = [bytes.toString('latin1', at, at + 4), bytes.readUInt32LE(at + 4)];
    at += 8;
    if (name === 'data') return layout && { layout, length: at };
    if (name === 'fmt ' && at + size <= bytes.length)
      layout = { channels: bytes.readUInt16LE(at + 2), sampleRate: bytes.readUInt32LE(at + 4) };
    at += size + (size % 2);
  }
  return undefined;
}

/** `start` returns what gets the interleaved samples, always of all channels at once. */
export function sampleSink(start: (layout: SampleLayout) => (samples: Float32Array) => void): Writable {
  let held = Buffer.alloc(0);
  let reader: { take: (samples: Float32Array) => void; channels: number } | undefined;
  return new Writable({
    write(chunk: Buffer, _, done) {
      held = Buffer.concat([held, chunk]);
      if (!reader) {
        const header = readHeader(held);
        if (!header) return done();
        reader = { take: start(header.layout), channels: header.layout.channels };
        held = held.subarray(header.length);
      }
      const samples = new Float32Array(Math.floor(held.length / 4 / reader.channels) * reader.channels);
      held = held.subarray(held.copy(new Uint8Array(samples.buffer)));
      reader.take(samples);
      done();
    },
  });
}
