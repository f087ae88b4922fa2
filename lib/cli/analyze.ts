// The command analyze.
import { analyze, type AnalyzeResult } from '../jobs/analyze';
import { sourceOf } from './jobs';

export interface AnalyzeFlags {
  loudness?: boolean;
  silence?: boolean;
  below?: number;
  atLeast?: number;
  waveform?: number;
}

export function analyzeCommand(input: string, flags: AnalyzeFlags): Promise<AnalyzeResult> {
  const { loudness, below, atLeast, waveform } = flags;
  const silence = flags.silence === true || below !== undefined || atLeast !== undefined;
  const plain = !loudness && !silence && waveform === undefined;
  return analyze(sourceOf(input), {
    loudness: plain || loudness,
    silence: (plain || silence) && { below, atLeast },
    waveform,
  });
}

export function describeAnalysis({ loudness, silences, waveform }: AnalyzeResult): string {
  const lines: string[] = [];
  if (loudness) {
    const [integrated, range, peak] = [loudness.integrated, loudness.range, loudness.truePeak].map((n) => n.toFixed(1));
    lines.push(`loudness: ${integrated} LUFS, range ${range} LU, true peak ${peak} dBTP`);
  }
  if (silences?.length === 0) lines.push('silence: none');
  for (const { start, end } of silences ?? [])
    lines.push(`silence: ${(start / 1000).toFixed(2)} to ${(end / 1000).toFixed(2)} s`);
  if (waveform) lines.push(`waveform: ${waveform.map((peak) => peak.toFixed(3)).join(' ')}`);
  return lines.join('\n');
}
