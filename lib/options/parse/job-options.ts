// The `encoding` of mux and concat, where each option may be for some streams only.
import { FramereelError } from '../../errors';
import type { Argument, Arguments } from './arguments';
import { matching, type Stream } from './streams';
import { optionNames, route } from './routing';
import type { Libav, Pairs } from '../types';
import { HARMLESS, nameAndSpecifier, ONLY_FOR_AUDIO, OptionMap, optionOf, type Option } from './option-map';

export interface Entry extends Option {
  name: string;
  specifier: string;
  /** Something has acted on it. */
  used: boolean;
}

/** They describe a source. In `encoding` they are for every input. */
export const FOR_AN_INPUT = 'skip_frame lowres noautorotate autorotate display_rotation itsscale sseof'.split(' ');
const FOR_THE_JOB = [
  ...'f y n ss t to fs vn an sn shortest filter_complex framerate copyts start_at_zero'.split(' '),
  ...FOR_AN_INPUT,
];
const REPEATABLE = 'map metadata map_metadata map_chapters disposition'.split(' ');
const ONLY_FOR_VIDEO = 'r fpsmax s aspect pix_fmt fps_mode force_key_frames sws_flags pass passlogfile'.split(' ');
const FOR_A_STREAM = [...'c q filter frames tag bsf'.split(' '), ...ONLY_FOR_VIDEO, ...ONLY_FOR_AUDIO];
/** A copy honours these too, or has no need of them. */
const NO_CHANGE = 'c tag bsf frames threads strict passlogfile sws_flags'.split(' ');
/** These only say how the ffmpeg command goes about its work. */
export const NO_EFFECT = new Set([
  ...HARMLESS,
  ...`analyzeduration probesize fpsprobesize ignore_unknown copy_unknown stats_period filter_threads filter_complex_threads
      hwaccel accurate_seek noaccurate_seek xerror benchmark stdin max_error_rate max_alloc readrate protocol_whitelist
      muxing_queue_data_threshold shortest_buf_duration autoscale enc_time_base`.split(/\s+/),
]);

/** The command's own names for what libav's options and tags do. */
function spelledOut(option: Argument, libav: Libav): Argument[] {
  const microseconds = () => (libav.parse('time', String(option.value))?.[0] ?? NaN) * 1e6;
  if (option.key === 'muxdelay') return [{ key: 'max_delay', value: microseconds() }];
  if (option.key === 'muxpreload') return microseconds() === 0 ? [] : [{ key: 'preload', value: microseconds() }];
  if (option.key === 'timecode') return [{ key: 'metadata', value: `timecode=${String(option.value)}` }];
  if (option.key === 'bitexact') return [{ key: 'fflags', value: '+bitexact' }];
  return [option];
}

export const changesStream = (options: OptionMap): boolean =>
  options.rest().some(([name]) => !NO_CHANGE.includes(name));

export class JobOptions {
  readonly notices: string[] = [];
  /** The options that are for no stream. */
  readonly job: OptionMap;
  private readonly entries: Entry[] = [];

  constructor(
    given: readonly Arguments[],
    private readonly libav: Libav,
  ) {
    this.job = new OptionMap(libav, this.notices, 'job');
    for (const { output } of given)
      if (output !== undefined) this.notices.push(`The argument ${output} does nothing: the result goes to the target`);
    for (const { key, value } of given.flatMap(({ list }) => list).flatMap((option) => spelledOut(option, libav))) {
      const { name, specifier } = nameAndSpecifier(key);
      if (name === 'i')
        throw new FramereelError('INVALID_OPTION', 'The option i is not taken. Give the inputs as the first argument');
      if (NO_EFFECT.has(name)) continue;
      if (FOR_THE_JOB.includes(name)) this.job.set(name, optionOf(key, value));
      else this.entries.push({ ...optionOf(key, value), name, specifier, used: false });
    }
  }

  /** The least that any stream is limited to. */
  get maxFrames(): number {
    return Math.min(...this.entries.filter(({ name }) => name === 'frames').map(({ value }) => Number(value)));
  }

  get copiesVideo(): boolean {
    return this.entries.findLast(({ name, specifier }) => name === 'c' && /^(v|$)/i.test(specifier))?.value === 'copy';
  }

  get namesSubtitleCodec(): boolean {
    return this.entries.some(({ name, specifier }) => name === 'c' && specifier === 's');
  }

  has(...names: string[]): boolean {
    return names.some((name) => this.job.peek(name) ?? this.entries.some((entry) => entry.name === name));
  }

  all(name: string): Entry[] {
    const found = this.entries.filter((entry) => entry.name === name);
    for (const entry of found) entry.used = true;
    return found;
  }

  /** The options of the format. Call it before `forStream`. */
  takeForMuxer(format: string): Pairs {
    const loose = this.entries.filter(({ name, specifier }) => !specifier && !this.isOurs(name));
    const known = loose.length > 0 ? optionNames(this.libav, 'muxer', format) : [];
    const taken = loose.filter(({ name }) => known.includes(name));
    for (const entry of taken) entry.used = true;
    return taken.map(({ name, value }) => [name, value]);
  }

  /** The last `c` that names this stream. With no specifier, an encoder is for the streams of its own kind. */
  codecFor<T extends Stream>(stream: T, streams: readonly T[]): Option | undefined {
    const kindOf = (name: string) =>
      this.libav.findEncoder(name, 'audio')
        ? 'audio'
        : /^(mov_text|srt|subrip|webvtt|ass)$/.test(name)
          ? 'subtitle'
          : 'video';
    const fitting = this.entries.filter(
      (entry) =>
        entry.name === 'c' &&
        matching(streams, entry.specifier, entry).includes(stream) &&
        (entry.specifier !== '' || entry.value === 'copy' || kindOf(entry.value) === stream.type),
    );
    for (const entry of fitting) entry.used = true;
    return fitting.at(-1);
  }

  /**
   * With no specifier, an option is for the video if there is one, as `b` is in ffmpeg. `own` lists those that are
   * for this stream all the same.
   */
  forStream<T extends Stream>(stream: T, streams: readonly T[], own: () => string[]): OptionMap {
    const options = new OptionMap(this.libav, this.notices, 'job');
    const first = streams.some(({ type }) => type === 'video') ? 'video' : 'audio';
    for (const entry of this.entries) {
      const { name, specifier } = entry;
      if (name === 'c' || REPEATABLE.includes(name) || !matching(streams, specifier, entry).includes(stream)) continue;
      const type = ONLY_FOR_AUDIO.has(name) ? 'audio' : ONLY_FOR_VIDEO.includes(name) ? 'video' : undefined;
      if (type && type !== stream.type) continue;
      if (!specifier && !type) {
        const known =
          stream.type === first && (this.isOurs(name) || optionNames(this.libav, 'encoder', '-').includes(name));
        // What the muxer took, such as strict, may be for the encoder too, but changes no stream by itself.
        const muxers = entry.used && name !== 'strict' && optionNames(this.libav, 'muxer', '').includes(name);
        if (muxers || !(known || own().includes(name))) continue;
      }
      entry.used = true;
      options.set(name, entry);
    }
    return options;
  }

  /** Says what nothing has acted on. Options for a kind of stream that is not there are harmless. */
  finish(streams: readonly Stream[]): void {
    for (const [, { key }] of this.job.rest()) this.notices.push(`The option ${key} does nothing here: leave it out`);
    const hasAudio = streams.some(({ type }) => type === 'audio');
    const onUnused = ({ key }: Option, advice = '') => {
      const { name, specifier } = nameAndSpecifier(key);
      const forAudio = ONLY_FOR_AUDIO.has(name) || specifier.startsWith('a');
      if ((forAudio && !hasAudio) || specifier === 's') return;
      this.notices.push(`The option ${key} does nothing: no stream, encoder or format here takes it.${advice}`);
    };
    const unused = this.entries.filter(({ used }) => !used).map((entry): [string, Option] => [entry.name, entry]);
    route(unused, this.libav, { caller: 'job', onUnused });
  }

  private isOurs(name: string): boolean {
    return FOR_A_STREAM.includes(name) || REPEATABLE.includes(name);
  }
}
