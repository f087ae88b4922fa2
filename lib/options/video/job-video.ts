// How mux and concat encode a video that they cannot copy.
import { resolve } from 'node:path';
import { encoderCautions } from '../messages/cautions';
import { encoderDefaults, fixedQuality } from '../format/formats';
import { checkGraph, filterNames, hasFilter } from '../parse/graph';
import { finalFormat, planPicture, takeGraph } from './picture';
import { route } from '../parse/routing';
import { takeKeyframes, takeRate, takeRateMode } from './timing';
import type { CodecPlan, Libav, Pairs } from '../types';
import { badValue, type Option, type OptionMap } from '../parse/option-map';
import { checkX264Options } from './x264';

export interface VideoContext {
  name: string;
  /** The user named the encoder. */
  named: boolean;
  /** The stream's place in the output, which names the log of its first pass. */
  index: number;
  /** The graph that the pictures come out of, if any. */
  graph?: string;
  /** With the defaults of the ffmpeg command in place of ours. */
  asFfmpeg?: boolean;
  /** Its frames are wanted as they come. */
  prompt?: boolean;
}

/** These only move or drop pixels and frames, so HDR can be tone-mapped after them, when there are fewer. */
const BLIND_TO_COLOUR =
  /^(scale|crop|fps|framestep|select|thumbnail|trim|setpts|setsar|setdar|[hv]flip|transpose|null)$/;

function toneMapsFirst(filters: string[], pixelFormat: string | undefined, given: Map<string, string>): boolean {
  // The user sees to it, or wants HDR to stay.
  if (filters.some((name) => /^(zscale|tonemap|colorspace|setparams)$/.test(name))) return false;
  if (/p1[0-6]/.test(pixelFormat ?? '') || given.has('color_trc')) return false;
  return !filters.every((name) => BLIND_TO_COLOUR.test(name));
}

function takePass(options: OptionMap, index: number): Pick<CodecPlan, 'pass' | 'passLog'> {
  const [pass, log] = [options.take('pass'), options.take('passlogfile')];
  if (!pass) return {};
  if (!/^[123]$/.test(pass.value)) throw badValue(pass, 'expected 1 or 2');
  return { pass: Number(pass.value), passLog: resolve(`${log?.value ?? 'ffmpeg2pass'}-${index}.log`) };
}

/** Unlike a writer, a conversion keeps x264's own preset: it is not racing a browser. */
function ownDefaults(
  name: string,
  given: Map<string, string>,
  { named, prompt = false, twoPass }: { named: boolean; prompt?: boolean; twoPass: boolean },
): Pairs {
  if (name.startsWith('libx264')) return prompt ? [['tune', 'zerolatency']] : [];
  // Real time has no second pass.
  const slower = twoPass && name.startsWith('libvpx') ? Object.entries({ deadline: 'good', 'cpu-used': '4' }) : [];
  return [...encoderDefaults(name, given, !named, prompt), ...slower];
}

/** Takes all of the options. */
export function planVideo(
  options: OptionMap,
  libav: Libav,
  context: VideoContext,
): { encoder: CodecPlan; filter: string } {
  const { name, named, index, graph: before = '', asFfmpeg, prompt } = context;
  const graph = checkGraph(takeGraph(options), libav, options.notices);
  const format =
    options.take('pix_fmt')?.value ?? (/^lib(x26|vpx)/.test(name) ? finalFormat(graph || before, libav) : undefined);
  const palette = name === 'gif' && !asFfmpeg && !hasFilter(before, 'paletteuse', libav);
  const { stretchTo, filter, encoderOptions, ...picture } = planPicture(options, graph, palette);
  const timing = {
    rate: takeRate(options),
    maxRate: takeRate(options, 'fpsmax'),
    variableRate: takeRateMode(options),
    ...takeKeyframes(options, libav),
  };
  const passes = takePass(options, index);
  const quality = options.takeParsed('q', 'number', 'a number such as 3')?.[0];
  const asked: Pairs = quality === undefined ? [] : fixedQuality(quality);
  const onUnused = ({ key }: Option) =>
    options.notices.push(`The option ${key} does nothing with the encoder ${name}: leave it out`);
  asked.push(...route(options.rest(), libav, { caller: 'job', encoder: name, onUnused }).encoder);
  const given = new Map(asked);
  if (name.startsWith('libx264')) checkX264Options(given, name === 'libx264rgb' ? 'rgb24' : (format ?? 'yuv420p'));
  options.notices.push(...encoderCautions(name, given, libav));
  const defaults = asFfmpeg ? [] : ownDefaults(name, given, { named, prompt, twoPass: passes.pass !== undefined });
  const filters = filterNames(`${before},${filter ?? ''}`, libav);
  return {
    encoder: {
      name,
      format: name === 'gif' && !asFfmpeg ? 'pal8' : format,
      options: [...defaults, ...encoderOptions, ...asked],
      toneMapFirst: !asFfmpeg && toneMapsFirst(filters, format, given),
      asFfmpeg,
      ...{ ...picture, ...timing, ...passes },
    },
    filter: filter ?? (stretchTo ? `scale=${stretchTo.width}:${stretchTo.height}` : ''),
  };
}
