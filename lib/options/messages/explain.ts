import { FramereelError } from '../../errors';
import { missingFilter, unknownFilter } from '../parse/graph';
import { didYouMean } from './suggest';
import type { Libav, Plan } from '../types';

const SCALERS = 'fast_bilinear bilinear bicubic neighbor area gauss sinc lanczos spline accurate_rnd'.split(' ');

/** Turns libav's refusal of a plan into an error that names the option and the nearest valid value. */
export function explainRefusal(message: string, subject: string, plan: Plan, libav: Libav): FramereelError {
  const invalid = (text: string) => new FramereelError('INVALID_OPTION', text);
  const filter = /No such filter: '(.*?)'/.exec(message)?.[1] ?? unknownFilter(plan.filter ?? '', libav);
  if (filter !== undefined) return missingFilter(filter, libav);
  if (message.includes('one input and one output'))
    return invalid(`${message}. In vf or filter_complex use only the frames, or use mux for several inputs`);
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
  return invalid(`${message}. The options were ${plan.given.join(', ')}`);
}
