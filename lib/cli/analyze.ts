// The command analyze.
import { analyze, type AnalyzeResult } from '../jobs/analyze';
import { sourceOf } from './jobs';

export interface AnalyzeFlags {
  loudness?: boolean;
  silence?: boolean;
  below?: number;
  atLeast?: number;
  waveform?: number;
  scenes?: boolean;
  black?: boolean;
}

export function analyzeCommand(input: string, flags: AnalyzeFlags): Promise<AnalyzeResult> {
  const { loudness, below, atLeast, waveform, scenes, black } = flags;
  const silence = flags.silence === true || below !== undefined || atLeast !== undefined;
  const plain = !loudness && !silence && !scenes && !black && waveform === undefined;
  return analyze(sourceOf(input), {
    loudness: plain || loudness,
    silence: (plain || silence) && { below, atLeast },
    waveform,
    scenes,
    black,
  });
}

export function describeAnalysis({ loudness, silences, waveform, scenes, black }: AnalyzeResult): string {
  const lines: string[] = [];
  if (loudness) {
    const [integrated, range, peak] = [loudness.integrated, loudness.range, loudness.truePeak].map((n) => n.toFixed(1));
    lines.push(`loudness: ${integrated} LUFS, range ${range} LU, true peak ${peak} dBTP`);
  }
  const seconds = (time: number) => (time / 1000).toFixed(2);
  const stretch = ({ start, end }: { start: number; end: number }) => `${seconds(start)} to ${seconds(end)} s`;
  const found = {
    silence: silences?.map(stretch),
    black: black?.map(stretch),
    scene: scenes?.map(({ timestamp }) => `${seconds(timestamp)} s`),
  };
  for (const [name, list] of Object.entries(found))
    lines.push(...(list?.length === 0 ? ['none'] : (list ?? [])).map((text) => `${name}: ${text}`));
  if (waveform) lines.push(`waveform: ${waveform.map((peak) => peak.toFixed(3)).join(' ')}`);
  return lines.join('\n');
}
