// ITU-T G.711: each byte is a sign, a segment of three bits, and a step of four within it.

function fromMuLaw(code: number): number {
  const bits = ~code;
  const size = ((((bits & 15) << 3) + 132) << ((bits >> 4) & 7)) - 132;
  return bits & 0x80 ? -size : size;
}

function fromALaw(code: number): number {
  const bits = code ^ 0x55;
  const [segment, step] = [(bits >> 4) & 7, ((bits & 15) << 4) + 8];
  const size = segment === 0 ? step : (step + 256) << (segment - 1);
  return bits & 0x80 ? size : -size;
}

export const isG711 = (codec: string): boolean => codec === 'pcm_mulaw' || codec === 'pcm_alaw';

export const decodeG711 = (codec: string, bytes: Uint8Array): Int16Array =>
  Int16Array.from(bytes, codec === 'pcm_alaw' ? fromALaw : fromMuLaw);
