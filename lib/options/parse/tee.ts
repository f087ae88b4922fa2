// The target of f=tee: `a.mp4|[f=mpegts:select=v]b.ts`.
import { FramereelError, quote } from '../../errors';
import type { Pairs } from '../types';

export interface TeeOutput {
  path: string;
  format?: string;
  select?: string;
  options: Pairs;
}

/** Splits where the separator is neither quoted nor after a backslash. */
const split = (text: string, separator: string): string[] =>
  text.match(new RegExp(String.raw`(?:\\.|'[^']*'|[^${separator}])+`, 'gs')) ?? [];
// Any other backslash is a Windows path's.
const plain = (text: string) => text.replace(/\\([|:'[\]])|'([^']*)'/g, '$1$2');

export function readTee(target: string): TeeOutput[] {
  return split(target, '|').map((part) => {
    const [, settings = '', name = ''] = /^\s*(?:\[([^\]]*)\])?(.*)$/s.exec(part) ?? [];
    const path = plain(name.trim());
    if (/^(\w{2,}:\/\/|pipe:|-?$)/.test(path))
      throw new FramereelError('INVALID_ARGUMENT', `tee writes local files only, and ${quote(path)} is none`);
    const options = split(settings.replaceAll("\\'", "'"), ':').map((pair): [string, string] => {
      const [key = '', ...value] = pair.split('=');
      return [key.trim(), plain(value.join('='))];
    });
    const own = new Map(options);
    const forMuxer = options.filter(([key]) => !/^(f|select|onfail|use_fifo|fifo_options|bsfs(\/.*)?)$/.test(key));
    return { path, format: own.get('f'), select: own.get('select'), options: forMuxer };
  });
}
