// What a writer's `encoding` says about its sound.
import { FramereelError } from '../../errors';
import { chain } from '../parse/graph';
import { checkCopied, chooseSoundEncoder, defaultSoundEncoder, ownOptionsOf, planSound } from './sound';
import type { Libav, SoundPlan } from '../types';
import { badValue } from '../parse/word-map';
import type { Words } from '../parse/words';

export interface SoundContext {
  kind: 'source' | 'samples';
  format: string;
  path: string | undefined;
  skipSeconds: number;
}

/** Undefined when the option `an` leaves the sound out. */
export function planWriterSound(words: Words, libav: Libav, context: SoundContext): SoundPlan | undefined {
  const { sound, soundMetadata: metadata } = words;
  const { kind, format, skipSeconds } = context;
  if (sound.takeFlag('an')) return undefined;
  const shortest = sound.takeFlag('shortest');
  if (shortest && kind === 'samples')
    words.notices.push('The option shortest does nothing with writeAudio: close with an endTimestamp');
  const asked = sound.take('c');
  if (asked?.value === 'copy') {
    if (kind === 'samples') throw badValue(asked, 'samples must be encoded');
    if (skipSeconds) throw badValue(asked, "with ss the sound must be encoded; or cut it with the audio's start");
    checkCopied(sound, asked);
    return { shortest, metadata };
  }
  const name = asked ? chooseSoundEncoder(libav, asked) : defaultSoundEncoder(libav, format, context.path);
  if (!name)
    throw new FramereelError('INVALID_OPTION', `The format ${format} holds no sound: leave audio out, or set an`);
  for (const option of words.rest().length > 0 ? ownOptionsOf(libav, name) : []) {
    const word = words.take(option);
    if (word) sound.set(option, word);
  }
  const { encoder, filter } = planSound(sound, libav, name);
  const skip = skipSeconds && `atrim=start=${skipSeconds},asetpts=PTS-STARTPTS`;
  // A sound that ends before ss leaves silence, not nothing.
  const padding = skip && kind === 'source' && !shortest && 'apad';
  return { encoder, filter: chain(filter, padding, skip), shortest, metadata, skipped: skipSeconds * 1000 };
}
