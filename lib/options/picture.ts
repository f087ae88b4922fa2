// The options that shape the picture: s, aspect, filters and the palette.
import type { Plan } from './types';
import type { Words } from './words';

/** TestCafe's default, which the fast path does by trimming. */
const MAKE_EVEN = 'scale=trunc(iw/2)*2:trunc(ih/2)*2';

// A palette for each picture needs no second pass over the video, so memory stays bounded.
const PALETTE =
  'split[framereel_a][framereel_b];[framereel_a]palettegen=stats_mode=single[framereel_p];' +
  '[framereel_b][framereel_p]paletteuse=new=1:dither=bayer:bayer_scale=4';

type PicturePlan = Pick<Plan, 'stretchTo' | 'displayAspect' | 'filter' | 'scalerFlags'>;

export function planPicture(words: Words, needsPalette: boolean): PicturePlan {
  const size = words.takeParsed('s', 'size', 'a size such as 1280x720 or hd720');
  const aspect = words.takeParsed('aspect', 'ratio', 'a ratio such as 16:9 or 1.7777');
  const common = {
    displayAspect: aspect && { num: aspect[0], den: aspect[1] },
    scalerFlags: words.take('sws_flags')?.value ?? 'bicubic',
  };
  const asked = words.take('filter')?.value.trim() ?? '';
  const graph = asked === MAKE_EVEN ? '' : asked;
  if (!graph && !needsPalette) return { ...common, stretchTo: size && { width: size[0], height: size[1] } };

  const tail = [size && `scale=${size[0]}:${size[1]}`, needsPalette && !graph.includes('paletteuse') && PALETTE];
  const withoutOutputLabel = tail.some(Boolean) ? graph.replace(/\[[^\]]*\]$/, '') : graph;
  return { ...common, filter: [withoutOutputLabel, ...tail].filter(Boolean).join(',') };
}
