// Options that libav accepts, and that do not do what their writer hopes.
import { parseGraph, type ParsedFilter } from '../parse/graph';
import type { Libav, Pairs } from '../types';

/** Far below any usable rate: the unit was left off. */
const LEAST_BIT_RATE = 10_000;

export function encoderCautions(encoder: string, given: Map<string, string>, libav: Libav): string[] {
  const cautions: string[] = [];
  const lossless = ['crf', 'qp'].find((option) => Number(given.get(option)) === 0);
  if (lossless && encoder === 'libx264')
    cautions.push(`${lossless}=0 is lossless, a profile (High 4:4:4) that many players refuse: crf=1 looks the same`);
  if (given.has('global_quality') && /^lib(x26|vpx)/.test(encoder))
    cautions.push(`The option q (qscale) does nothing with ${encoder}: write crf, such as 23`);
  if (encoder.startsWith('libx264') && given.has('crf') && Number.parseFloat(given.get('b') ?? '0') > 0)
    cautions.push('The option b does nothing beside crf: leave one out, or cap the rate with maxrate and bufsize');
  if (encoder.startsWith('libx264') && given.has('maxrate') && !given.has('bufsize'))
    cautions.push('The option maxrate does nothing alone: add bufsize, such as twice the rate');
  for (const name of ['b', 'maxrate']) {
    const bits = libav.parse('number', given.get(name) ?? '0')?.[0] ?? 0;
    if (bits > 0 && bits < LEAST_BIT_RATE)
      cautions.push(`The option ${name}=${bits} counts bits a second: for kilobits write ${bits}k`);
  }
  return cautions;
}

export function metadataCautions(file: Pairs, video: Pairs): string[] {
  return [...file, ...video].flatMap(([name, text]) => {
    if (name === 'rotate' && Number(text) !== 0)
      return `The option metadata rotate=${text} turns nothing: write vf: 'transpose=clock', or 'hflip,vflip'`;
    return /^"[^"]*"$/.test(text)
      ? `The option metadata keeps the quotes in ${name}=${text}: if they were for a shell, leave them out`
      : [];
  });
}

/** People name these for the input. As the output's, they fill a video's file with something else. */
export function formatCautions(format: string, path = ''): string[] {
  return ['image2', 'rawvideo', 'mjpeg'].includes(format) && /\.(mp4|mov|mkv|webm|avi)$/i.test(path)
    ? [`The option f=${format} is the format of the file, whatever its name: leave it out if it describes the frames`]
    : [];
}

/** These filters put out nothing before the last frame, so the partial file stays empty. */
export function killCautions(graph: string, libav: Libav): string[] {
  const holds = ({ name, options }: ParsedFilter) =>
    name === 'reverse' || (name === 'palettegen' && options.get('stats_mode') !== 'single');
  const holder = parseGraph(graph, libav).find(holds)?.name;
  return holder
    ? [
        `The filter ${holder} holds every frame until the end, so a kill loses the whole video: to be safe, record without it and apply it with mux`,
      ]
    : [];
}
