// What can be told of a filter graph from its text.
import { FramereelError } from '../../errors';
import { didYouMean } from '../messages/suggest';
import type { Libav } from '../types';
import { prepareTextFilters, withoutTextFilters } from '../video/text-filters';
import { mapFilters } from './filter-syntax';

const OPENS_THINGS = new Set(
  `movie amovie drawtext subtitles ass sendcmd asendcmd zmq azmq lut1d lut3d removelogo find_rect cover_rect fieldhint frei0r
   frei0r_src ladspa lv2 sofalizer arnndn libvmaf libplacebo ocr flite vidstabdetect vidstabtransform signature
   sr derain program_opencl openclsrc fsync`.split(/\s+/),
);
const NAMES_A_FILE = /[=:]\s*\/?(\w*file(name)?|debug_kdtree|plot|model|dumpfile)\s*=/;

const ONLY_PRINTS = /\b(volumedetect|silencedetect|ebur128(?![^,;]*video=)|loudnorm(?=[^,;]*print_format=[js12]))\b/;

export function filterNames(graph: string): string[] {
  const names: string[] = [];
  mapFilters(graph, (name) => void names.push(...(/^\w+/.exec(name) ?? [])));
  return names;
}

/** FFmpeg 7 complains of a missing filter's arguments before it notices that the filter is missing. */
export function unknownFilter(graph: string, libav: Libav): string | undefined {
  const { filters } = libav.describe();
  return filterNames(graph).find((name) => name !== 'sws_flags' && !filters.includes(name));
}

export function missingFilter(filter: string, libav: Libav): FramereelError {
  const advice = ['drawtext', 'subtitles', 'ass'].includes(filter)
    ? ' Use addCaption, or the prebuilt addon.'
    : /^a?movie$/.test(filter)
      ? ' Use mux for several inputs.'
      : didYouMean(filter, libav.describe().filters) || ' See framereel doctor for the list.';
  return new FramereelError('NOT_IN_BUILD', `This build has no filter ${filter}.${advice}`);
}

/** With the fonts and files that its text needs. */
export const withText = (graph: string, { filterAssets }: Libav): string =>
  filterAssets ? prepareTextFilters(graph, filterAssets) : graph;

/** Refuses a filter that the build lacks, that only prints, or that would open a file. Returns the graph to run. */
export function checkGraph(graph: string, libav: Libav, notices: string[]): string {
  if (!graph) return graph;
  // Quotes and backslashes may stand inside a name too.
  const bare = withoutTextFilters(graph).replace(/['\\]/g, '');
  const opener = filterNames(bare).find((name) => OPENS_THINGS.has(name) || name.startsWith('dnn_'));
  const option = NAMES_A_FILE.exec(bare)?.[1];
  if (opener ?? option) {
    throw new FramereelError(
      'INVALID_OPTION',
      `The filter ${opener ?? `option ${option}`} opens a file, and only the text filters may: give the file to mux as an input`,
    );
  }
  const printer = ONLY_PRINTS.exec(bare)?.[1];
  if (printer) {
    const what = printer === 'loudnorm' ? 'option print_format of loudnorm' : `filter ${printer}`;
    notices.push(`The ${what} prints to a log that is not shown: use analyze, which returns measurements`);
  }
  const missing = unknownFilter(graph, libav);
  if (missing) throw missingFilter(missing, libav);
  return withText(graph, libav);
}

/** Whether the graph goes on making frames after its inputs end. */
export function isEndless(graph: string): boolean {
  if (/shortest|trim=|duration=(first|shortest)/.test(graph)) return false;
  return graph.split(/[,;]/).some((text) => {
    const [, name = '', settings = ''] = /^\s*(?:\[[^\]]*\]\s*)*(\w+)(.*)/s.exec(text) ?? [];
    if (/^(a?loop|tpad)$/.test(name)) return /^=(loop=)?-1|(loop|stop)=-1/.test(settings);
    const generates = /^(apad|color|a?nullsrc|sine|anoisesrc|aevalsrc|testsrc2?|smptebars)$/.test(name);
    return generates && !/[=:](d|duration|\w+_len|\w+_dur)=/.test(settings);
  });
}

/** One after the other. A label at the end of one would keep it from the next. */
export const chain = (...graphs: (string | false | 0 | undefined)[]): string =>
  graphs
    .filter((graph) => typeof graph === 'string' && graph !== '')
    .map((graph, i, all) => (i < all.length - 1 ? String(graph).replace(/\[[^\]]*\]$/, '') : graph))
    .join(',');
