// What has to be known of a video before it can be shortened.
import { Writable } from 'node:stream';
import type { Cue } from '../../addon/addon';
import type { Source } from '../../io/inputs';
import type { Size } from '../../options/types';
import { analyze } from '../analyze';
import { frames } from '../frames';
import { mux } from '../mux';
import type { ProbeResult } from '../probe-result';
import { ChangeFinder, LOOKED_AT_WIDTH } from './changes';
import type { Stretch } from './edit';

const TEXT_CODECS = ['mov_text', 'webvtt', 'subrip', 'ass'];
const ENTITIES: Record<string, string> = { '&lt;': '<', '&gt;': '>', '&amp;': '&' };

/** Keeps all that is written to it. */
export class Memory extends Writable {
  private readonly chunks: Buffer[] = [];

  get bytes(): Buffer {
    return Buffer.concat(this.chunks);
  }

  override _write(chunk: Buffer, _: unknown, done: () => void): void {
    this.chunks.push(chunk);
    done();
  }
}

export function shownSize({ width, height, rotation, pixelAspect }: ProbeResult): Size {
  const even = (side: number) => Math.max(2, Math.round(side) & ~1);
  const [across, down] = [even(width * (pixelAspect || 1)), even(height)];
  return rotation % 180 === 0 ? { width: across, height: down } : { width: down, height: across };
}

const timeOf = (clock: string) => 1000 * clock.split(':').reduce((sum, part) => sum * 60 + Number(part), 0);

/** Those of the first track of text, without their styles. */
export async function captionsIn(source: Source, facts: ProbeResult, signal: AbortSignal | undefined): Promise<Cue[]> {
  const track = facts.streams.find(({ codec }) => TEXT_CODECS.includes(codec));
  if (!track) return [];
  const written = new Memory();
  await mux([source], written, { encoding: { f: 'webvtt', map: `0:${track.index}` }, signal });
  const cues = String(written.bytes).matchAll(/^([\d:.]+) --> ([\d:.]+).*\n((?:.+\n?)+)/gm);
  return [...cues].map(([, start = '', end = '', text = '']) => ({
    text: text.trim().replace(/<[^>]*>|&(lt|gt|amp);/g, (markup) => ENTITIES[markup] ?? ''),
    start: timeOf(start),
    end: timeOf(end),
  }));
}

/** Where the picture changes, or there is something to hear. */
export async function busyStretches(
  source: Source,
  facts: ProbeResult,
  start: number,
  signal: AbortSignal | undefined,
): Promise<Stretch[]> {
  const finder = new ChangeFinder();
  const size = { width: Math.min(LOOKED_AT_WIDTH, shownSize(facts).width) };
  for await (const picture of frames(source, { start, size, format: 'rgb24', signal })) finder.add(picture);
  const changes = finder.times().map((time) => ({ start: time, end: time }));
  if (facts.audio.length === 0) return changes;
  const { silences = [] } = await analyze(source, { silence: true, signal });
  const ends = [...silences.map((quiet) => quiet.start), facts.audio[0]?.duration ?? 0];
  const sounds = ends.map((end, index) => ({ start: silences[index - 1]?.end ?? 0, end }));
  return [...changes, ...sounds.filter((sound) => sound.end - sound.start > 1)];
}
