// The options that shape the picture: s, aspect, filters and the palette.
import { chain, hasFilter, parseGraph } from '../parse/graph';
import type { Libav, Pairs, Plan, Rational } from '../types';
import { MAKE_EVEN, type OptionMap } from '../parse/option-map';
import { withoutTextFilters } from './text-filters';

// A palette for each picture needs no second pass over the video, so memory stays bounded.
const PALETTE =
  'split[framereel_a][framereel_b];[framereel_a]palettegen=stats_mode=single[framereel_p];' +
  '[framereel_b][framereel_p]paletteuse=new=1:dither=bayer:bayer_scale=4';

type PicturePlan = Pick<Plan, 'stretchTo' | 'displayAspect' | 'filter' | 'scalerFlags'> & { encoderOptions: Pairs };

/** Takes the user's filter graph. It is empty when there is none to run. */
export function takeGraph(options: OptionMap): string {
  const option = options.take('filter');
  const graph = option?.value.trim() ?? '';
  const other = /\[[1-9]\d*:[va][^\]]*\]/.exec(withoutTextFilters(graph))?.[0];
  if (other) options.notices.push(`The option ${option?.key} reads the frames as ${other}: use mux for several inputs`);
  return graph === MAKE_EVEN ? '' : graph;
}

/** A graph that ends in a YUV `format` chooses the video's, as in ffmpeg. */
export function finalFormat(graph: string, libav: Libav): string | undefined {
  const last = parseGraph(graph, libav).at(-1);
  const format = last?.name === 'format' ? last.options.get('pix_fmts') : undefined;
  return /^yuv[aj]?4\d\dp\w*$/.exec(format ?? '')?.[0];
}

export function planPicture(
  options: OptionMap,
  graph: string,
  needsPalette: boolean,
  finalRate?: Rational,
): PicturePlan {
  const size = options.takeParsed(
    's',
    'size',
    "a size such as 1280x720 or hd720; to keep the shape, vf: 'scale=640:-2'",
  );
  const aspect = options.takeParsed('aspect', 'ratio', 'a ratio such as 16:9 or 1.7777');
  const addsPalettes = needsPalette && !hasFilter(graph, 'paletteuse', options.libav);
  const common = {
    // Where the first palette comes again, the encoder would compare its numbers with those of another.
    encoderOptions: addsPalettes ? Object.entries({ gifflags: '0' }) : [],
    displayAspect: aspect && { num: aspect[0], den: aspect[1] },
    scalerFlags: options.take('sws_flags')?.value ?? 'bicubic',
  };
  if (!graph && !needsPalette) return { ...common, stretchTo: size && { width: size[0], height: size[1] } };

  const tail = [
    finalRate && `fps=${finalRate.num}/${finalRate.den}`,
    size && `scale=${size[0]}:${size[1]}`,
    addsPalettes && PALETTE,
  ];
  return { ...common, filter: chain(graph, ...tail) };
}
