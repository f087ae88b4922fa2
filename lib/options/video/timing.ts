// The options about time: rate, limits and key frames.
import { FramereelError } from '../../errors';
import { didYouMean } from '../messages/suggest';
import type { Libav, Plan, Rational } from '../types';
import { badValue, type WordMap } from '../parse/word-map';

export const MAX_RATE = 1000;
const A_TIME = 'a time such as 90, 1.5 or 00:01:30';
const VARIABLE_BY_MODE = new Map(
  Object.entries({ cfr: false, 1: false, vfr: true, 2: true, passthrough: true, 0: true }),
);

type TimingPlan = Pick<
  Plan,
  | 'rate'
  | 'rateIsDefault'
  | 'variableRate'
  | 'imageRate'
  | 'loopSeconds'
  | 'skipSeconds'
  | 'maxSeconds'
  | 'maxFrames'
  | 'maxBytes'
  | 'keyFrameSeconds'
  | 'keyFrameExpression'
>;

/** Whether the rate is to be variable. Undefined when the options leave it open. */
export function takeRateMode(words: WordMap): boolean | undefined {
  const mode = words.take('fps_mode');
  if (!mode || mode.value === 'auto' || mode.value === '-1') return undefined;
  const variable = VARIABLE_BY_MODE.get(mode.value);
  if (variable === undefined)
    throw badValue(mode, `expected cfr or vfr.${didYouMean(mode.value, ['cfr', 'vfr', 'passthrough', 'auto'])}`);
  return variable;
}

export function takeKeyFrames(words: WordMap, libav: Libav): Pick<Plan, 'keyFrameSeconds' | 'keyFrameExpression'> {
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

export interface TimingContext {
  format: string;
  graph: string;
  live: boolean;
}

function takeImageRate(words: WordMap, libav: Libav, live: boolean): Rational | undefined {
  const word = words.take('framerate');
  if (!word) return undefined;
  const [num, den = 1] = libav.parse('rate', word.value) ?? [];
  if (num === undefined || num / den > MAX_RATE) {
    words.notices.push(`The option framerate=${word.value} does nothing: write a rate such as 30 or 1/5`);
  } else if (live) {
    words.notices.push(`The option framerate does nothing in a live recording: write r=${word.value}`);
  } else {
    return { num, den };
  }
  return undefined;
}

export function takeRate(words: WordMap, name = 'r'): Rational | undefined {
  const asked = words.takeParsed(name, 'rate', 'a frame rate such as 30, 29.97, 30000/1001 or ntsc');
  if (!asked) return undefined;
  const [num, den] = asked;
  if (num / den > MAX_RATE) throw badValue({ key: name, value: String(num / den) }, `expected at most ${MAX_RATE}`);
  return { num, den };
}

export function takeLimits(words: WordMap): Pick<Plan, 'skipSeconds' | 'maxSeconds' | 'maxFrames' | 'maxBytes'> {
  const skipSeconds = words.takeParsed('ss', 'time', A_TIME)?.[0] ?? 0;
  const to = words.takeParsed('to', 'time', A_TIME)?.[0];
  const maxSeconds = words.takeParsed('t', 'time', A_TIME)?.[0] ?? (to === undefined ? undefined : to - skipSeconds);
  const maxFrames = words.takeParsed('frames', 'number', 'a number of frames')?.[0];
  if ((maxSeconds ?? 1) <= 0 || (maxFrames ?? 1) < 1) {
    throw new FramereelError('INVALID_OPTION', 'The options ss, to, t and frames leave no video: raise the limit');
  }
  return {
    skipSeconds,
    maxSeconds,
    maxFrames,
    maxBytes: words.takeParsed('fs', 'number', 'a number of bytes such as 5M')?.[0],
  };
}

type Rates = Pick<Plan, 'rate' | 'rateIsDefault' | 'imageRate'> & { finalRate?: Rational };

/** As in ffmpeg, a filter sees the images at their own rate, and `r` applies after it. */
function planRates(words: WordMap, libav: Libav, { graph, live }: TimingContext): Rates {
  const asked = takeRate(words);
  const rate = asked ?? { num: 30, den: 1 };
  const imageRate = takeImageRate(words, libav, live);
  if (!imageRate) return { rate, rateIsDefault: !asked };
  if (asked && !graph) return { rate, rateIsDefault: false, imageRate };
  return { rate: imageRate, rateIsDefault: true, imageRate, finalRate: asked && rate };
}

/** Whether `loop` asks to repeat the input. To GIF and WebP it is the number of plays, unless it stood before `i`. */
function takeLoop(words: WordMap, libav: Libav, format: string): boolean {
  const isMuxers = () => libav.listOptions('muxer', format).some(({ name }) => name === 'loop');
  const word = words.take('loop_input') ?? (words.peek('loop') && !isMuxers() ? words.take('loop') : undefined);
  if (!word || word.value === '1') return word !== undefined;
  words.notices.push(
    Number(word.value) > 0
      ? `The option loop=${word.value} does nothing: for that many seconds an image, write framerate: '1/${word.value}'`
      : `The option loop=${word.value} does nothing with the format ${format}: leave it out, as looping is up to the player`,
  );
  return false;
}

export function planTiming(words: WordMap, libav: Libav, context: TimingContext): TimingPlan & Rates {
  const { format, graph, live } = context;
  const rates = planRates(words, libav, context);
  const limits = takeLimits(words);
  const { skipSeconds, maxSeconds, maxFrames } = limits;
  // After a filter that changes times, nothing says how much input a limit needs.
  const framesSeconds = maxFrames && !graph ? (maxFrames * rates.rate.den) / rates.rate.num : undefined;
  const limit = live || graph.includes('setpts') ? undefined : (maxSeconds ?? framesSeconds);
  const loops = takeLoop(words, libav, format);
  if (loops && limit === undefined) {
    words.notices.push(
      'The option loop does nothing here: it holds one written picture for t seconds, with no setpts. ' +
        'Add t, or close with an endTimestamp',
    );
  }
  return {
    ...rates,
    loopSeconds: loops && limit !== undefined ? skipSeconds + limit : undefined,
    variableRate: takeRateMode(words) ?? ['gif', 'apng', 'webp'].includes(format),
    ...limits,
    ...takeKeyFrames(words, libav),
  };
}
