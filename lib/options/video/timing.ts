// The options about time: rate, limits and keyframes.
import { FramereelError } from '../../errors';
import { didYouMean } from '../messages/suggest';
import { hasFilter } from '../parse/graph';
import type { Libav, Plan, Rational } from '../types';
import { badValue, type OptionMap } from '../parse/option-map';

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
  | 'keyframeSeconds'
  | 'keyframeExpression'
>;

/** Whether the rate is to be variable. Undefined when the options leave it open. */
export function takeRateMode(options: OptionMap): boolean | undefined {
  const mode = options.take('fps_mode');
  if (!mode || mode.value === 'auto' || mode.value === '-1') return undefined;
  const variable = VARIABLE_BY_MODE.get(mode.value);
  if (variable === undefined)
    throw badValue(mode, `expected cfr or vfr.${didYouMean(mode.value, ['cfr', 'vfr', 'passthrough', 'auto'])}`);
  return variable;
}

export function takeKeyframes(options: OptionMap, libav: Libav): Pick<Plan, 'keyframeSeconds' | 'keyframeExpression'> {
  const option = options.take('force_key_frames');
  if (!option) return {};
  if (option.value.startsWith('expr:')) return { keyframeExpression: option.value.slice('expr:'.length) };
  const keyframeSeconds = option.value.split(',').map((time) => {
    const seconds = libav.parse('time', time.trim())?.[0];
    if (seconds === undefined) throw badValue(option, 'expected times such as 0,2.5 or expr:gte(t,n_forced*2)');
    return seconds;
  });
  return { keyframeSeconds };
}

export interface TimingContext {
  format: string;
  graph: string;
  live: boolean;
}

function takeImageRate(options: OptionMap, libav: Libav, live: boolean): Rational | undefined {
  const option = options.take('framerate');
  if (!option) return undefined;
  const [num, den = 1] = libav.parse('rate', option.value) ?? [];
  if (num === undefined || num / den > MAX_RATE) {
    options.notices.push(`The option framerate=${option.value} does nothing: write a rate such as 30 or 1/5`);
  } else if (live) {
    options.notices.push(`The option framerate does nothing in a live recording: write r=${option.value}`);
  } else {
    return { num, den };
  }
  return undefined;
}

export function takeRate(options: OptionMap, name = 'r'): Rational | undefined {
  const asked = options.takeParsed(name, 'rate', 'a frame rate such as 30, 29.97, 30000/1001 or ntsc');
  if (!asked) return undefined;
  const [num, den] = asked;
  if (num / den > MAX_RATE) throw badValue({ key: name, value: String(num / den) }, `expected at most ${MAX_RATE}`);
  return { num, den };
}

export function takeLimits(options: OptionMap): Pick<Plan, 'skipSeconds' | 'maxSeconds' | 'maxFrames' | 'maxBytes'> {
  const skipSeconds = options.takeParsed('ss', 'time', A_TIME)?.[0] ?? 0;
  const to = options.takeParsed('to', 'time', A_TIME)?.[0];
  const maxSeconds = options.takeParsed('t', 'time', A_TIME)?.[0] ?? (to === undefined ? undefined : to - skipSeconds);
  const maxFrames = options.takeParsed('frames', 'number', 'a number of frames')?.[0];
  if ((maxSeconds ?? 1) <= 0 || (maxFrames ?? 1) < 1) {
    throw new FramereelError('INVALID_OPTION', 'The options ss, to, t and frames leave no video: raise the limit');
  }
  return {
    skipSeconds,
    maxSeconds,
    maxFrames,
    maxBytes: options.takeParsed('fs', 'number', 'a number of bytes such as 5M')?.[0],
  };
}

type Rates = Pick<Plan, 'rate' | 'rateIsDefault' | 'imageRate'> & { finalRate?: Rational };

/** As in ffmpeg, a filter sees the images at their own rate, and `r` applies after it. */
function planRates(options: OptionMap, libav: Libav, { graph, live }: TimingContext): Rates {
  const asked = takeRate(options);
  const rate = asked ?? { num: 30, den: 1 };
  const imageRate = takeImageRate(options, libav, live);
  if (!imageRate) return { rate, rateIsDefault: !asked };
  if (asked && !graph) return { rate, rateIsDefault: false, imageRate };
  return { rate: imageRate, rateIsDefault: true, imageRate, finalRate: asked && rate };
}

/** Whether `loop` asks to repeat the input. To GIF and WebP it is the number of plays, unless it stood before `i`. */
function takeLoop(options: OptionMap, libav: Libav, format: string): boolean {
  const isMuxers = () => libav.listOptions('muxer', format).some(({ name }) => name === 'loop');
  const option = options.take('loop_input') ?? (options.peek('loop') && !isMuxers() ? options.take('loop') : undefined);
  if (!option || option.value === '1') return option !== undefined;
  options.notices.push(
    Number(option.value) > 0
      ? `The option loop=${option.value} does nothing: for that many seconds an image, write framerate: '1/${option.value}'`
      : `The option loop=${option.value} does nothing with the format ${format}: leave it out, as looping is up to the player`,
  );
  return false;
}

export function planTiming(options: OptionMap, libav: Libav, context: TimingContext): TimingPlan & Rates {
  const { format, graph, live } = context;
  const rates = planRates(options, libav, context);
  const limits = takeLimits(options);
  const { skipSeconds, maxSeconds, maxFrames } = limits;
  // After a filter that changes times, nothing says how much input a limit needs.
  const framesSeconds = maxFrames && !graph ? (maxFrames * rates.rate.den) / rates.rate.num : undefined;
  const limit = live || hasFilter(graph, 'setpts', libav) ? undefined : (maxSeconds ?? framesSeconds);
  const loops = takeLoop(options, libav, format);
  if (loops && limit === undefined) {
    options.notices.push(
      'The option loop does nothing here: it holds one written picture for t seconds, with no setpts. ' +
        'Add t, or close with an endTimestamp',
    );
  }
  return {
    ...rates,
    loopSeconds: loops && limit !== undefined ? skipSeconds + limit : undefined,
    variableRate: takeRateMode(options) ?? libav.traitsOf(format).animation,
    ...limits,
    ...takeKeyframes(options, libav),
  };
}
