// x264 writes straight to the console when it dislikes a preset, a tune or a profile, so it never gets a bad one.
import { didYouMean } from '../messages/suggest';
import { badValue } from '../parse/option-map';

const PRESETS = 'ultrafast superfast veryfast faster fast medium slow slower veryslow placebo'.split(' ');
const LOOKS = 'film animation grain stillimage psnr ssim'.split(' ');
const TUNES = [...LOOKS, 'fastdecode', 'zerolatency'];
/** Each can do all that the ones before it can. */
const PROFILES = 'baseline main high high10 high422 high444'.split(' ');

function checkChoice(key: string, value: string, choice: string, valid: string[]): void {
  if (!valid.includes(choice.toLowerCase()))
    throw badValue({ key, value }, `expected one of ${valid.join(', ')}.${didYouMean(choice, valid)}`);
}

function leastProfile(pixelFormat: string, lossless: boolean): string {
  if (lossless || /444|rgb|bgr|gbr/.test(pixelFormat)) return 'high444';
  if (/422|nv16|nv20/.test(pixelFormat)) return 'high422';
  if (/(p|gray|p0)1\d/.test(pixelFormat)) return 'high10';
  return pixelFormat.startsWith('gray') ? 'high' : 'baseline';
}

export function checkX264Options(given: Map<string, string>, pixelFormat: string): void {
  const [preset, tune, profile] = ['preset', 'tune', 'profile'].map((name) => given.get(name));
  // A preset may also be given by its number.
  if (preset !== undefined && !/^\d$/.test(preset)) checkChoice('preset', preset, preset, PRESETS);
  if (tune !== undefined) {
    const parts = tune.split(/[,./+-]/).filter(Boolean);
    for (const part of parts) checkChoice('tune', tune, part, TUNES);
    if (parts.filter((part) => LOOKS.includes(part.toLowerCase())).length > 1)
      throw badValue({ key: 'tune', value: tune }, `expected at most one of ${LOOKS.join(', ')}`);
  }
  if (profile === undefined) return;
  checkChoice('profile', profile, profile, PROFILES);
  const lossless = ['crf', 'qp'].some((name) => Math.floor(Number(given.get(name))) === 0);
  const least = leastProfile(pixelFormat, lossless);
  if (PROFILES.indexOf(profile.toLowerCase()) < PROFILES.indexOf(least))
    throw badValue({ key: 'profile', value: profile }, `${lossless ? 'lossless video' : pixelFormat} needs ${least}`);
}
