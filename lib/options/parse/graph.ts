// What a filter graph holds. Its text is read as libavfilter reads it, and how frames flow is asked of libavfilter.
import { resolve } from 'node:path';
import { FramereelError } from '../../errors';
import { hintOn } from '../messages/ffmpeg-names';
import type { GraphFacts, Libav } from '../types';
import { isTextFilter, prepareTextFilters, withoutTextFilters } from '../video/text-filters';
import { escapeValue, mapFilters, type FilterOption } from './filter-syntax';

/** Only a system's FFmpeg has these. */
const OPENS_THINGS = new Set(
  `movie amovie sendcmd asendcmd zmq azmq lut1d lut3d removelogo find_rect cover_rect fieldhint frei0r frei0r_src ladspa lv2
   sofalizer arnndn libvmaf libplacebo ocr flite vidstabdetect vidstabtransform signature sr derain nnedi program_opencl
   openclsrc fsync dnn_classify dnn_detect dnn_processing`.split(/\s+/),
);
const NAMES_A_FILE = /^\/|(^|_|ps|dump|text|font)file(name)?$|^(debug_kdtree|plot|model)$/;

export interface ParsedFilter {
  /** Without its @id. */
  name: string;
  /** By the first of each option's names, whether it was given by one of them or by its place. */
  options: Map<string, string>;
}

function parseFilter(spelled: string, given: FilterOption[], libav: Libav): ParsedFilter {
  const name = spelled.replace(/@.*/s, '');
  const known = given.length > 0 ? libav.listFilterOptions(name) : [];
  const named = given.map(([key, value], place): [string, string] => {
    const names = key === undefined ? known[place] : known.find((aliases) => aliases.includes(key));
    return [names?.[0] ?? key ?? '', value];
  });
  return { name, options: new Map(named) };
}

export function parseGraph(graph: string, libav: Libav): ParsedFilter[] {
  const filters: ParsedFilter[] = [];
  mapFilters(graph, (spelled, given) => void filters.push(parseFilter(spelled, given, libav)));
  return filters.filter(({ name }) => name !== 'sws_flags');
}

export const hasFilter = (graph: string, name: string, libav: Libav): boolean =>
  filterNames(graph, libav).includes(name);

export const filterNames = (graph: string, libav: Libav): string[] => parseGraph(graph, libav).map(({ name }) => name);

/** FFmpeg 7 complains of a missing filter's arguments before it notices that the filter is missing. */
export function unknownFilter(graph: string, libav: Libav): string | undefined {
  const filters = graph ? libav.describe().filters : [];
  return filterNames(graph, libav).find((name) => !filters.includes(name));
}

export function missingFilter(filter: string, libav: Libav): FramereelError {
  const advice = isTextFilter(filter)
    ? ' Use addCaption, or the prebuilt addon.'
    : /^a?movie$/.test(filter)
      ? ' Use mux for several inputs.'
      : hintOn('filter', filter, libav.describe().filters) || ' See framereel doctor for the list.';
  return new FramereelError('NOT_IN_BUILD', `This build has no filter ${filter}.${advice}`);
}

/** The id of a filter whose lines in the log belong on standard output. */
export const TO_STDOUT = 'stdout';

/** A command's filters open what they name, from its folder. */
function withOwnFiles(graph: string, libav: Libav, { folder }: { folder: string }): string {
  let printers = 0;
  return mapFilters(graph, (spelled, given) => {
    const { name, options } = parseFilter(spelled, given, libav);
    const files = isTextFilter(name) ? [] : [...options].filter(([key]) => NAMES_A_FILE.test(key));
    if (files.length === 0) return undefined;
    let id = spelled.slice(name.length);
    for (const [key, path] of files) {
      options.set(key, resolve(folder, path));
      if (!/^(-|pipe:[12]?|\/dev\/std(out|err))$/.test(path)) continue;
      options.delete(key);
      if (!/2|err/.test(path)) id = `@${TO_STDOUT}${printers++}`;
    }
    return `${name}${id}=${[...options].map(([key, value]) => `${key}=${escapeValue(value)}`).join(':')}`;
  });
}

/** Refuses a filter that would open a file. Returns the graph to run, with the fonts and files that its text needs. */
function guardFiles(graph: string, libav: Libav): string {
  const { filterAssets: assets } = libav;
  if (assets?.opensAny) return prepareTextFilters(withOwnFiles(graph, libav, assets.opensAny), assets);
  for (const { name, options } of parseGraph(withoutTextFilters(graph), libav)) {
    const option = [...options.keys()].find((key) => NAMES_A_FILE.test(key));
    if (!OPENS_THINGS.has(name) && !option) continue;
    const opener = OPENS_THINGS.has(name) ? name : `option ${option}`;
    throw new FramereelError(
      'INVALID_OPTION',
      `The filter ${opener} opens a file, and only the text filters may: give the file to mux as an input`,
    );
  }
  return assets ? prepareTextFilters(graph, assets) : graph;
}

function printerOf({ name, options }: ParsedFilter): string | undefined {
  if (name === 'loudnorm')
    return /^[js12]/.test(options.get('print_format') ?? '') ? 'option print_format of loudnorm' : undefined;
  const onlyPrints = /^((volume|silence|black|crop|freeze)detect|a?showinfo|astats|ebur128)$/.test(name);
  return onlyPrints && !options.has('video') ? `filter ${name}` : undefined;
}

/** Also refuses a filter that the build lacks, and tells of one that only prints. */
export function checkGraph(graph: string, libav: Libav, notices: string[]): string {
  if (!graph) return graph;
  const guarded = guardFiles(graph, libav);
  const filters = parseGraph(graph, libav);
  const printer = filters.map(printerOf).find(Boolean);
  if (printer && !libav.filterAssets?.opensAny && !filters.some(({ name }) => /^a?metadata$/.test(name)))
    notices.push(
      `The ${printer} prints to a log that is not shown: use analyze, which returns measurements, or ffmpeg()`,
    );
  const missing = unknownFilter(graph, libav);
  if (missing) throw missingFilter(missing, libav);
  return guarded;
}

/** `endlessInputs` says which of the graph's inputs never end. Text filters would only take time to load their fonts. */
export const describeGraph = (graph: string, libav: Libav, endlessInputs: boolean[] = []): GraphFacts =>
  libav.describeGraph(withoutTextFilters(graph), endlessInputs);

/** A writer's rehearsal explains a filter that is missing or wrongly written. */
export function checkWriterGraph(graph: string, libav: Libav): string {
  if (!graph || unknownFilter(graph, libav)) return graph;
  return guardFiles(graph, libav);
}

/** One after the other. A label at the end of one would keep it from the next. */
export const chain = (...graphs: (string | false | 0 | undefined)[]): string =>
  graphs
    .filter((graph) => typeof graph === 'string' && graph !== '')
    .map((graph, i, all) => (i < all.length - 1 ? String(graph).replace(/\[[^\]]*\]$/, '') : graph))
    .join(',');
