// The filters that draw text. They open only the files that the caller lists, and need no font on the machine.
import { FramereelError } from '../../errors';
import { escapeValue, mapFilters, type FilterOption } from '../parse/filter-syntax';

/** What filters may open, and the files that are made for them. Each function returns a path. */
export interface FilterAssets {
  /** For a whole command, which may open every file that it names. */
  readonly opensAny?: { folder: string };
  /** Only where it may. */
  addFonts(folder: string): void;
  /** Refuses a file that is not listed. */
  allowed(path: string): string;
  font(family: string | undefined): string;
  textFile(text: string): string;
  fontFolder(): string;
  /** A copy that names no font but those of `fontFolder`. A video's subtitles stay where they are. */
  subtitles(path: string, charset: string | undefined): { path: string; isCopy: boolean };
  /** The nearest family that `fontFolder` has. */
  family(wanted: string | undefined): string;
}

/** The options that values with no name stand for. */
const IN_ORDER = new Map([
  ['drawtext', ['fontfile', 'text', 'textfile', 'fontcolor']],
  ['subtitles', ['filename', 'original_size', 'fontsdir', 'alpha']],
  ['ass', ['filename', 'original_size', 'fontsdir', 'alpha']],
]);

const kindOf = (name: string) => name.replace(/@.*/s, '');
const refuse = (message: string) => new FramereelError('INVALID_OPTION', message);

export const isTextFilter = (name: string): boolean => IN_ORDER.has(kindOf(name));

/** For checks that must not take a user's words for filters. */
export const withoutTextFilters = (graph: string): string =>
  mapFilters(graph, (name) => (isTextFilter(name) ? 'null' : undefined));

function byName(kind: string, options: FilterOption[]): Map<string, string> {
  const named = new Map<string, string>();
  for (const [i, [given, value]] of options.entries()) {
    const key = given ?? (options.slice(0, i).some(([name]) => name) ? undefined : IN_ORDER.get(kind)?.[i]);
    if (key === undefined)
      throw refuse(`The value ${value} of the filter ${kind} has no name. For text with a colon, use escapeFilterText`);
    if (key.startsWith('/')) throw refuse(`The filter option ${key} opens a file: give the value itself`);
    named.set(key === 'f' ? 'filename' : key, value);
  }
  return named;
}

function take(options: Map<string, string>, key: string): string | undefined {
  const value = options.get(key);
  options.delete(key);
  return value;
}

function prepareDrawtext(options: Map<string, string>, assets: FilterAssets): void {
  const [fontFile, family, textFile] = [options.get('fontfile'), take(options, 'font'), options.get('textfile')];
  options.set('fontfile', fontFile ? assets.allowed(fontFile) : assets.font(family));
  if (textFile !== undefined) options.set('textfile', assets.allowed(textFile));
  // Out of the graph, nothing that reads the graph later can take the text for a filter.
  else if (options.get('text')) options.set('textfile', assets.textFile(take(options, 'text') ?? ''));
}

function prepareSubtitles(options: Map<string, string>, assets: FilterAssets): void {
  const file = options.get('filename');
  if (!file) throw refuse('The filter subtitles needs a file, as in subtitles=talk.srt');
  const fonts = options.get('fontsdir');
  if (fonts !== undefined && assets.opensAny) assets.addFonts(fonts);
  else if (fonts !== undefined)
    throw refuse('The filter option fontsdir opens a whole folder: leave it out, and list the fonts in files');
  const { path, isCopy } = assets.subtitles(assets.allowed(file), take(options, 'charenc'));
  const style = (options.get('force_style') ?? '')
    .split(',')
    .filter(Boolean)
    .map((field) => field.replace(/(?<=fontname=).*/i, (family) => assets.family(family)));
  // Only a script has styles of its own. Other subtitles get Arial.
  if (!(isCopy && path.endsWith('.ass'))) style.unshift(`FontName=${assets.family(undefined)}`);
  options.set('filename', path).set('fontsdir', assets.fontFolder());
  if (style.length > 0) options.set('force_style', style.join(','));
}

export function prepareTextFilters(graph: string, assets: FilterAssets): string {
  return mapFilters(graph, (name, given) => {
    if (!isTextFilter(name)) return undefined;
    const kind = kindOf(name);
    const options = byName(kind, given);
    (kind === 'drawtext' ? prepareDrawtext : prepareSubtitles)(options, assets);
    const filter = kind === 'ass' && options.has('force_style') ? 'subtitles' : kind;
    const id = name.slice(kind.length).replace(/[^@\w]/g, '_');
    return `${filter}${id}=${[...options].map(([key, value]) => `${key}=${escapeValue(value)}`).join(':')}`;
  });
}
