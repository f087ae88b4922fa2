import { addon } from './addon';

export interface Capabilities {
  /** FFmpeg's, and each of its libraries'. */
  versions: Record<string, string>;
  /** Of video. */
  encoders: string[];
  audioEncoders: string[];
  decoders: string[];
  muxers: string[];
  filters: string[];
  /** The image formats that have a decoder quicker than libavcodec's: png and jpeg. */
  fastDecoders: string[];
  /** The instruction set of the pixel routines: avx2 or plain. */
  simd: string;
}

/** What this build can do. */
export function capabilities(): Capabilities {
  const { versions, encoders, audioEncoders, decoders, muxers, filters, fastDecoders, simd } = addon().describe();
  return {
    versions: Object.fromEntries(versions),
    encoders,
    audioEncoders,
    decoders,
    muxers,
    filters,
    fastDecoders,
    simd,
  };
}
