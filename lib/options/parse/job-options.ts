// The `encoding` of mux and concat, where each option may be for some streams only.
import { FramereelError } from '../../errors';
import { adviceOn } from '../messages/advice';
import { readArguments } from './arguments';
import { matching, type Stream } from './streams';
import { didYouMean } from '../messages/suggest';
import type { Encoding, EncodingArguments, Libav, Pairs } from '../types';
import { HARMLESS, nameAndSpecifier, ONLY_FOR_AUDIO, OptionMap, optionOf, type Option } from './option-map';

export interface Entry extends Option {
  name: string;
  specifier: string;
  /** Something has acted on it. */
  used: boolean;
}

const FOR_THE_JOB = 'f y n ss t to fs vn an sn shortest filter_complex framerate'.split(' ');
const REPEATABLE = 'map metadata map_metadata map_chapters disposition'.split(' ');
const ONLY_FOR_VIDEO = 'r s aspect pix_fmt fps_mode force_key_frames sws_flags pass passlogfile'.split(' ');
const FOR_A_STREAM = [...'c q filter frames tag'.split(' '), ...ONLY_FOR_VIDEO, ...ONLY_FOR_AUDIO];
/** A copy honours these too, or has no need of them. */
const NO_CHANGE = 'c tag frames threads strict passlogfile sws_flags'.split(' ');
const ON_INPUTS = new Map(
  Object.entries({
    i: 'Give the inputs as the first argument',
    loop: 'Give the input as { source, loop: true }',
    stream_loop: 'Give the input as { source, loop: true }',
    itsoffset: 'Give the input as { source, offset }',
    sseof: 'Give the input as { source, start }; probe tells its length',
  }),
);

export const changesStream = (options: OptionMap): boolean =>
  options.rest().some(([name]) => !NO_CHANGE.includes(name));

export class JobOptions {
  readonly notices: string[] = [];
  /** The options that are for no stream. */
  readonly job: OptionMap;
  private readonly entries: Entry[] = [];

  constructor(
    encoding: Encoding | EncodingArguments,
    private readonly libav: Libav,
  ) {
    this.job = new OptionMap(libav, this.notices);
    const { list, output } = readArguments(encoding);
    if (output !== undefined) this.notices.push(`The argument ${output} does nothing: the result goes to the target`);
    for (const { key, value } of list) {
      const { name, specifier } = nameAndSpecifier(key);
      if (name === 'i') throw new FramereelError('INVALID_OPTION', `The option i is not taken. ${ON_INPUTS.get(name)}`);
      if (HARMLESS.has(name)) continue;
      if (FOR_THE_JOB.includes(name)) this.job.set(name, optionOf(key, value));
      else this.entries.push({ ...optionOf(key, value), name, specifier, used: false });
    }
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
    const known = loose.length > 0 ? this.namesOf('muxer', format) : [];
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
    const options = new OptionMap(this.libav, this.notices);
    const first = streams.some(({ type }) => type === 'video') ? 'video' : 'audio';
    for (const entry of this.entries) {
      const { name, specifier } = entry;
      if (name === 'c' || REPEATABLE.includes(name) || !matching(streams, specifier, entry).includes(stream)) continue;
      const type = ONLY_FOR_AUDIO.has(name) ? 'audio' : ONLY_FOR_VIDEO.includes(name) ? 'video' : undefined;
      if (type && type !== stream.type) continue;
      if (!specifier && !type) {
        const known = stream.type === first && (this.isOurs(name) || this.namesOf('encoder', '-').includes(name));
        // What the muxer took, such as strict, may be for the encoder too, but changes no stream by itself.
        const muxers = entry.used && name !== 'strict' && this.namesOf('muxer', '').includes(name);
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
    for (const entry of this.entries.filter(({ used }) => !used)) {
      const { key, name, specifier } = entry;
      const known = [...this.namesOf('encoder', ''), ...this.namesOf('muxer', '')];
      const advice = ON_INPUTS.has(name) ? ` ${ON_INPUTS.get(name)}.` : adviceOn(name);
      if (!this.isOurs(name) && !known.includes(name)) {
        const hint = advice ?? didYouMean(name, [...FOR_THE_JOB, ...REPEATABLE, ...FOR_A_STREAM, ...known]);
        throw new FramereelError('UNKNOWN_OPTION', `Unknown option ${key}.${hint}`);
      }
      const forAudio = ONLY_FOR_AUDIO.has(name) || specifier.startsWith('a');
      if ((forAudio && !streams.some(({ type }) => type === 'audio')) || specifier === 's') continue;
      this.notices.push(`The option ${key} does nothing: no stream, encoder or format here takes it.${advice ?? ''}`);
    }
  }

  private isOurs(name: string): boolean {
    return FOR_A_STREAM.includes(name) || REPEATABLE.includes(name);
  }

  private namesOf(kind: 'encoder' | 'muxer', owner: string): string[] {
    return this.libav.listOptions(kind, owner).map(({ name }) => name);
  }
}
