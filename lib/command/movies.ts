// The filters movie and amovie open a file. Here that file becomes one more input, which is read as any other is.
import { mapFilters } from '../options/parse/filter-syntax';
import { type Option, badValue, nameAndSpecifier } from '../options/parse/option-map';
import type { CommandLine } from './command-line';

/** The options of an input that stand for the filter's own. */
const AS_OPTION = new Map<string, (value: string) => Option>([
  ['loop', (rounds) => ({ key: 'stream_loop', value: String(Number(rounds) - 1) })],
  ['f', (value) => ({ key: 'f', value })],
  ['format_name', (value) => ({ key: 'f', value })],
]);

/** Rewrites the command in place. */
export function makeMoviesInputs({ global, inputs, outputs }: CommandLine): void {
  const rewritten = (option: Option) =>
    mapFilters(option.value, (filter, given) => {
      if (!/^a?movie$/.test(filter)) return undefined;
      const audio = filter === 'amovie';
      const [[, name = ''] = [], ...rest] = given;
      const options = rest.map(([key = '', value]) => {
        const translate = AS_OPTION.get(key);
        if (!translate) throw badValue(option, `${filter} takes only a name, loop and f here: give the file with -i`);
        return translate(value);
      });
      inputs.push({ name, options: [...options, { key: audio ? 'vn' : 'an', value: '1' }, { key: 'sn', value: '1' }] });
      return `[${inputs.length - 1}:${audio ? 'a]anull' : 'v]null'}`;
    });
  for (const option of global)
    if (nameAndSpecifier(option.key).name === 'filter_complex') option.value = rewritten(option);
  for (const { options } of outputs) {
    const option = options.findLast(({ key }) => key === 'vf' || key === 'filter:v');
    const graph = option && !options.some(({ key }) => key === 'map') && rewritten(option);
    if (!graph || graph === option.value) continue;
    Object.assign(option, { key: 'filter_complex', value: graph.replace('[in]', '[0:v]').replace(/\[out]\s*$/, '') });
  }
}
