// What a writer's `encoding` says about its audio.
import { FramereelError } from '../../errors';
import { chain } from '../parse/graph';
import { checkCopied, chooseAudioEncoder, defaultAudioEncoder, ownOptionsOf, planAudio } from './encoder';
import type { Libav, AudioPlan } from '../types';
import { badValue } from '../parse/option-map';
import type { WriterOptionMap } from '../parse/writer-option-map';

export interface AudioContext {
  kind: 'source' | 'samples';
  format: string;
  path: string | undefined;
  skipSeconds: number;
}

/** Undefined when the option `an` leaves the audio out. */
export function planWriterAudio(options: WriterOptionMap, libav: Libav, context: AudioContext): AudioPlan | undefined {
  const { audio, audioMetadata: metadata } = options;
  const { kind, format, skipSeconds } = context;
  if (audio.takeFlag('an')) return undefined;
  const shortest = audio.takeFlag('shortest');
  if (shortest && kind === 'samples')
    options.notices.push('The option shortest does nothing with writeAudio: close with an endTimestamp');
  const asked = audio.take('c');
  if (asked?.value === 'copy') {
    if (kind === 'samples') throw badValue(asked, 'samples must be encoded');
    if (skipSeconds) throw badValue(asked, "with ss the audio must be encoded; or cut it with the audio's start");
    checkCopied(audio, libav, asked);
    return { shortest, metadata };
  }
  const name = asked ? chooseAudioEncoder(libav, asked) : defaultAudioEncoder(libav, format, context.path);
  if (!name)
    throw new FramereelError('INVALID_OPTION', `The format ${format} holds no sound: leave audio out, or set an`);
  for (const own of options.rest().length > 0 ? ownOptionsOf(libav, name) : []) {
    const option = options.take(own);
    if (option) audio.set(own, option);
  }
  const { encoder, filter } = planAudio(audio, libav, name);
  const skip = skipSeconds && `atrim=start=${skipSeconds},asetpts=PTS-STARTPTS`;
  // Audio that ends before ss leaves silence, not nothing.
  const padding = skip && kind === 'source' && !shortest && 'apad';
  return { encoder, filter: chain(filter, padding, skip), shortest, metadata, skipped: skipSeconds * 1000 };
}
