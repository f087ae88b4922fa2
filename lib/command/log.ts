// What a command prints, in the forms that programs look for in ffmpeg's output.
import type { Progress } from '../addon/addon';
import { TO_STDOUT } from '../options/parse/graph';
import type { MediaInfo, TrackInfo } from '../options/types';
import { now } from '../time';

/** A live command may run for days. */
const MOST_CHARACTERS = 16 << 20;
const FOR_STDOUT = new RegExp(`^\\[\\w+@${TO_STDOUT}\\d+ @ \\w+] `);

/** 00:01:30.25 */
function clock(milliseconds: number, decimals = 2): string {
  const seconds = Number((milliseconds / 1000).toFixed(decimals));
  const whole = [seconds / 3600, (seconds / 60) % 60].map((part) => String(Math.floor(part)).padStart(2, '0'));
  return [...whole, (seconds % 60).toFixed(decimals).padStart(decimals + 3, '0')].join(':');
}

function describeTrack({ type, codec, width, height, sampleRate, channels }: TrackInfo): string {
  const layout = ['mono', 'stereo'][channels - 1] ?? `${channels} channels`;
  const details = type === 'video' ? [`${width}x${height}`] : type === 'audio' ? [`${sampleRate} Hz`, layout] : [];
  return `${type.charAt(0).toUpperCase()}${type.slice(1)}: ${[codec, ...details].join(', ')}`;
}

export function describeInput(index: number, name: string, { format, duration, origin, tracks }: MediaInfo): string {
  return [
    `Input #${index}, ${format}, from '${name}':\n`,
    `  Duration: ${duration ? clock(duration) : 'N/A'}, start: ${(origin / 1000).toFixed(6)}\n`,
    ...tracks.map((track, i) => `  Stream #${index}:${i}: ${describeTrack(track)}\n`),
  ].join('');
}

export class CommandLog {
  private kept = '';
  private unfinished = '';

  constructor(private readonly print: { error: (text: string) => void; output: (text: string) => void }) {}

  get text(): string {
    return this.kept + this.unfinished;
  }

  /** libav prints a line in parts. */
  readonly add = (text: string): void => {
    const lines = (this.unfinished + text).split('\n');
    this.unfinished = lines.pop() ?? '';
    for (const line of lines) {
      const printed = `${line.replace(FOR_STDOUT, '')}\n`;
      this.kept += printed;
      (FOR_STDOUT.test(line) ? this.print.output : this.print.error)(printed);
    }
    if (this.kept.length > 2 * MOST_CHARACTERS) this.kept = this.kept.slice(-MOST_CHARACTERS);
  };
}

/** The line of statistics, and the blocks of the option progress. */
export class CommandProgress {
  private readonly began = now();
  private toldAt = this.began;
  private time = 0;

  constructor(
    private readonly period: number,
    private readonly tell: { stats?: (text: string) => void; blocks?: (text: string) => void },
  ) {}

  update({ time }: Progress): void {
    this.time = time;
    if (now() - this.toldAt >= this.period) this.report('continue');
  }

  report(progress: 'continue' | 'end'): void {
    this.toldAt = now();
    const speed = `${(this.time / Math.max(1, this.toldAt - this.began)).toFixed(2)}x`;
    // ffmpeg's out_time_ms is microseconds too.
    const time = Math.round(this.time * 1000);
    const block = { out_time_us: time, out_time_ms: time, out_time: clock(this.time, 6), speed, progress };
    this.tell.stats?.(`size=N/A time=${clock(this.time)} bitrate=N/A speed=${speed}\n`);
    this.tell.blocks?.(
      Object.entries(block)
        .map(([key, value]) => `${key}=${value}\n`)
        .join(''),
    );
  }
}
