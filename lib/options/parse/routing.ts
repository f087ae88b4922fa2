// Hands each option to the encoder, the muxer or both, as the ffmpeg command does. Writers and jobs all ask here.
import { FramereelError } from '../../errors';
import { adviceOn, type Caller } from '../messages/advice';
import { hintOn } from '../messages/ffmpeg-names';
import type { Libav, Pairs } from '../types';
import type { Option } from './option-map';

/** Those of the ffmpeg command that we act on. */
const OURS =
  `c codec vcodec r framerate loop s aspect pix_fmt q qscale vf af filter filter_complex sws_flags t to ss frames
  vframes fs metadata tag force_key_frames vsync fps_mode f y n an shortest map ar ac sample_fmt ch_layout async`.split(
    /\s+/,
  );
const OF_JOBS = 'vn sn map_metadata map_chapters disposition pass passlogfile bsf fpsmax copyts'.split(' ');

export interface Takers {
  caller: Caller;
  encoder?: string;
  muxer?: string;
  /** Hears of an option that is real, but for neither of them. `advice` is the end of a message. */
  onUnused(option: Option, advice: string | undefined): void;
}

export const optionNames = (libav: Libav, kind: 'encoder' | 'muxer', owner: string): string[] =>
  libav.listOptions(kind, owner).map(({ name }) => name);

/** Throws UNKNOWN_OPTION for a name that nothing has. */
export function route(options: [string, Option][], libav: Libav, takers: Takers): { encoder: Pairs; muxer: Pairs } {
  const routed = { encoder: [] as Pairs, muxer: [] as Pairs };
  if (options.length === 0) return routed;
  const kinds = ['encoder', 'muxer'] as const;
  const namesOf = (kind: 'encoder' | 'muxer') => (takers[kind] ? optionNames(libav, kind, takers[kind]) : []);
  const known = { encoder: namesOf('encoder'), muxer: namesOf('muxer') };
  const ours = takers.caller === 'job' ? [...OURS, ...OF_JOBS] : OURS;
  for (const [name, option] of options) {
    const taking = kinds.filter((kind) => known[kind].includes(name));
    for (const kind of taking) routed[kind].push([name, option.value]);
    if (taking.length > 0) continue;
    const advice = adviceOn(name, takers.caller);
    const all = [...ours, ...kinds.flatMap((kind) => optionNames(libav, kind, ''))];
    if (!all.includes(name)) {
      const likely = takers.encoder ? [...known.encoder, ...ours, ...known.muxer] : all;
      throw new FramereelError(
        'UNKNOWN_OPTION',
        `Unknown option ${option.key}.${advice ?? hintOn('option', name, likely)}`,
      );
    }
    takers.onUnused(option, advice);
  }
  return routed;
}
