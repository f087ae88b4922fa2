import { FramereelError } from '../errors';
import { didYouMean } from './suggest';
import type { Libav, Plan } from './types';

// x264 takes these as free text, so libav cannot list them. They serve only to suggest.
const X264_VALUES = new Map([
  ['preset', 'ultrafast superfast veryfast faster fast medium slow slower veryslow placebo'.split(' ')],
  ['tune', 'film animation grain stillimage psnr ssim fastdecode zerolatency'.split(' ')],
  ['profile', 'baseline main high high10 high422 high444'.split(' ')],
]);
const SCALERS = 'fast_bilinear bilinear bicubic neighbor area gauss sinc lanczos spline accurate_rnd'.split(' ');

/** Turns libav's refusal of a plan into an error that names the option and the nearest valid value. */
export function explainRefusal(message: string, subject: string, plan: Plan, libav: Libav): FramereelError {
  const invalid = (text: string) => new FramereelError('INVALID_OPTION', text);
  const filter = /No such filter: '(.*?)'/.exec(message)?.[1];
  if (filter !== undefined) {
    return new FramereelError(
      'NOT_IN_BUILD',
      `This build has no filter ${filter}.${didYouMean(filter, libav.describe().filters)}`,
    );
  }
  if (subject === 'pix_fmt')
    return invalid(`${message}.${didYouMean(plan.encoder.pixelFormat ?? '', libav.describe().pixelFormats)}`);
  if (subject === 'sws_flags') return invalid(`${message}.${didYouMean(plan.scalerFlags, SCALERS)}`);

  const options = [...plan.encoder.options, ...plan.output.options];
  if (subject) {
    const known = [
      ...libav.listOptions('encoder', plan.encoder.name),
      ...libav.listOptions('muxer', plan.output.format),
    ];
    const constants = known.find(({ name }) => name === subject)?.constants ?? [];
    const parts = options.filter(([name]) => name === subject).flatMap(([, value]) => value.split(/[+-]/));
    const wrong = parts.find((part) => /^[a-z]/i.test(part) && !constants.includes(part));
    return invalid(`${message}.${wrong ? didYouMean(wrong, constants) : ''}`);
  }
  for (const [name, value] of plan.encoder.name.startsWith('libx264') ? options : []) {
    const valid = X264_VALUES.get(name);
    if (valid && !value.split(',').every((part) => valid.includes(part))) {
      return invalid(
        `Bad value for ${name}=${value}.${didYouMean(value, valid) || ` Expected one of ${valid.join(', ')}.`}`,
      );
    }
  }
  return invalid(`${message}. The options were ${plan.given.join(', ')}`);
}
