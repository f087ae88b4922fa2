// The two levels of a filter graph's syntax, read as libavfilter reads them: filters, and each filter's options.
import { expected } from '../../errors';

export type FilterOption = [key: string | undefined, value: string];

const SPACE = ' \n\t\r';

class Scanner {
  at = 0;

  constructor(readonly text: string) {}

  get done(): boolean {
    return this.at >= this.text.length;
  }

  /** Moves past a match of a sticky pattern, and returns its first group. */
  take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    const match = pattern.exec(this.text);
    if (!match) return undefined;
    this.at = pattern.lastIndex;
    return match[1] ?? match[0];
  }

  /** Up to one of `stops`, without its quotes, its escapes and the bare space around it. */
  token(stops: string): string {
    this.take(/[ \n\t\r]*/y);
    let [token, kept] = ['', 0];
    while (!this.done && !stops.includes(this.text.charAt(this.at))) {
      const literal = this.take(/\\([^])/y) ?? this.take(/'([^']*)'?/y);
      token += literal ?? this.text.charAt(this.at++);
      if (literal !== undefined || !SPACE.includes(token.slice(-1))) kept = token.length;
    }
    return token.slice(0, kept);
  }
}

function readOptions(text: string): FilterOption[] {
  const scanner = new Scanner(text);
  const options: FilterOption[] = [];
  for (; !scanner.done; scanner.at++) options.push([scanner.take(/\s*([\w./-]+)\s*=/y), scanner.token(':')]);
  return options;
}

/** `rewrite` gets each filter's name, with its @id, and returns the text that replaces the filter, if any does. */
export function mapFilters(
  graph: string,
  rewrite: (name: string, options: FilterOption[]) => string | undefined,
): string {
  const scanner = new Scanner(graph);
  let result = '';
  while (!scanner.done) {
    const start = scanner.at;
    if (scanner.take(/[\s,;\]]+|\[[^\]]*\]?/y) !== undefined) {
      result += graph.slice(start, scanner.at);
      continue;
    }
    const name = scanner.token('=,;[');
    const options = scanner.take(/=/y) ? readOptions(scanner.token('[],;')) : [];
    result += rewrite(name, options) ?? graph.slice(start, scanner.at);
  }
  return result;
}

const quoted = (text: string) => `'${text.replaceAll("'", "'\\''")}'`;

/** One option's value, for its place in a graph. */
export const escapeValue = (value: string): string => (/^[\w./+-]+$/.test(value) ? value : quoted(quoted(value)));

/** Makes any text show as it is in `drawtext=text=…`. Put no quotes around the result. */
export function escapeFilterText(text: string): string {
  if (typeof text !== 'string' || text.includes('\0')) throw expected('a string with no NUL character to escape', text);
  return quoted(quoted(text.replace(/[\\%]/g, '\\$&')));
}
