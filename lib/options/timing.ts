// The options about time: rate, limits and key frames.
import { FramereelError } from '../errors';
import { didYouMean } from './suggest';
import type { Libav, Plan } from './types';
import { badValue, type Words } from './words';

const MAX_RATE = 1000;
const A_TIME = 'a time such as 90, 1.5 or 00:01:30';
const VARIABLE_BY_MODE = new Map(
  Object.entries({ cfr: false, 1: false, vfr: true, 2: true, passthrough: true, 0: true }),
);

type TimingPlan = Pick<
  Plan,
  | 'rate'
  | 'rateIsDefault'
  | 'variableRate'
  | 'skipSeconds'
  | 'maxSeconds'
  | 'maxFrames'
  | 'maxBytes'
  | 'keyFrameSeconds'
  | 'keyFrameExpression'
>;

function isVariable(words: Words, format: string): boolean {
  const mode = words.take('fps_mode');
  if (!mode || mode.value === 'auto' || mode.value === '-1') return format === 'gif' || format === 'apng';
  const variable = VARIABLE_BY_MODE.get(mode.value);
  if (variable === undefined)
    throw badValue(mode, `expected cfr or vfr.${didYouMean(mode.value, ['cfr', 'vfr', 'passthrough', 'auto'])}`);
  return variable;
}

function keyFrames(words: Words, libav: Libav): Pick<Plan, 'keyFrameSeconds' | 'keyFrameExpression'> {
  const word = words.take('force_key_frames');
  if (!word) return {};
  if (word.value.startsWith('expr:')) return { keyFrameExpression: word.value.slice('expr:'.length) };
  const keyFrameSeconds = word.value.split(',').map((time) => {
    const seconds = libav.parse('time', time.trim())?.[0];
    if (seconds === undefined) throw badValue(word, 'expected times such as 0,2.5 or expr:gte(t,n_forced*2)');
    return seconds;
  });
  return { keyFrameSeconds };
}

export function planTiming(words: Words, libav: Libav, format: string): TimingPlan {
  const rate = words.takeParsed('r', 'rate', 'a frame rate such as 30, 29.97, 30000/1001 or ntsc');
  const [num, den] = rate ?? [30, 1];
  if (num / den > MAX_RATE) throw badValue({ key: 'r', value: String(num / den) }, `expected at most ${MAX_RATE}`);

  const skipSeconds = words.takeParsed('ss', 'time', A_TIME)?.[0] ?? 0;
  const to = words.takeParsed('to', 'time', A_TIME)?.[0];
  const maxSeconds = words.takeParsed('t', 'time', A_TIME)?.[0] ?? (to === undefined ? undefined : to - skipSeconds);
  const maxFrames = words.takeParsed('frames', 'number', 'a number of frames')?.[0];
  if ((maxSeconds ?? 1) <= 0 || (maxFrames ?? 1) < 1) {
    throw new FramereelError('INVALID_OPTION', 'The options ss, to, t and frames leave no video: raise the limit');
  }
  return {
    rate: { num, den },
    rateIsDefault: !rate,
    variableRate: isVariable(words, format),
    skipSeconds,
    maxSeconds,
    maxFrames,
    maxBytes: words.takeParsed('fs', 'number', 'a number of bytes such as 5M')?.[0],
    ...keyFrames(words, libav),
  };
}
