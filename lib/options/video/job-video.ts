// How mux and concat encode a video that they cannot copy.
import { resolve } from 'node:path';
import { FramereelError } from '../../errors';
import { encoderCautions } from '../messages/cautions';
import { encoderDefaults, fixedQuality } from '../format/formats';
import { checkGraph, filterNames } from '../parse/graph';
import { finalFormat, planPicture, takeGraph } from './picture';
import { didYouMean } from '../messages/suggest';
import { takeKeyframes, takeRate, takeRateMode } from './timing';
import type { CodecPlan, Libav, Pairs } from '../types';
import { badValue, type OptionMap } from '../parse/option-map';
import { checkX264Options } from './x264';

export interface VideoContext {
  name: string;
  /** The user named the encoder. */
  named: boolean;
  /** The stream's place in the output, which names the log of its first pass. */
  index: number;
  /** The graph that the pictures come out of, if any. */
  graph?: string;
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

/** Takes all of the options. Unlike a writer, a conversion keeps x264's own preset: it is not racing a browser. */
export function planVideo(
  options: OptionMap,
  libav: Libav,
  context: VideoContext,
): { encoder: CodecPlan; filter: string } {
  const { name, named, index, graph: before = '' } = context;
  const graph = checkGraph(takeGraph(options), libav, options.notices);
  const format =
    options.take('pix_fmt')?.value ?? (/^lib(x26|vpx)/.test(name) ? finalFormat(graph || before) : undefined);
  const palette = name === 'gif' && !before.includes('paletteuse');
  const { stretchTo, filter, ...picture } = planPicture(options, graph, palette);
  const timing = { rate: takeRate(options), variableRate: takeRateMode(options), ...takeKeyframes(options, libav) };
  const passes = takePass(options, index);
  const quality = options.takeParsed('q', 'number', 'a number such as 3')?.[0];
  const asked: Pairs = quality === undefined ? [] : fixedQuality(quality);
  const known = options.rest().length > 0 ? libav.listOptions('encoder', name).map((option) => option.name) : [];
  for (const [option, { key, value }] of options.rest()) {
    if (known.includes(option)) asked.push([option, value]);
    else if (libav.listOptions('encoder', '').some((other) => other.name === option))
      options.notices.push(`The option ${key} does nothing with the encoder ${name}: leave it out`);
    else throw new FramereelError('UNKNOWN_OPTION', `Unknown option ${key}.${didYouMean(option, known)}`);
  }
  const given = new Map(asked);
  if (name.startsWith('libx264')) checkX264Options(given, name === 'libx264rgb' ? 'rgb24' : (format ?? 'yuv420p'));
  options.notices.push(...encoderCautions(name, given, libav));
  // Real time has no second pass.
  const twoPass: Pairs =
    passes.pass && name.startsWith('libvpx')
      ? [
          ['deadline', 'good'],
          ['cpu-used', '4'],
        ]
      : [];
  const defaults = name.startsWith('libx264') ? [] : encoderDefaults(name, given, !named, false);
  return {
    encoder: {
      ...{ name, format: name === 'gif' ? 'pal8' : format, options: [...defaults, ...twoPass, ...asked] },
      ...{
        ...picture,
        ...timing,
        ...passes,
        toneMapFirst: toneMapsFirst(filterNames(`${before},${filter ?? ''}`, libav), format, given),
      },
    },
    filter: filter ?? (stretchTo ? `scale=${stretchTo.width}:${stretchTo.height}` : ''),
  };
}
