// The order of files that nobody has put in order.
import { extname } from 'node:path';

const natural = new Intl.Collator('en', { numeric: true }).compare;
const alphabetical = new Intl.Collator('en').compare;
const ignoringPunctuation = new Intl.Collator('en', { ignorePunctuation: true }).compare;
/** Shells sort by bytes or by the locale. */
const SHELL_ORDERS = [(a: string, b: string) => (a < b ? -1 : 1), alphabetical, ignoringPunctuation];
/** Nobody types this many names in a shell's order. */
const TOO_MANY_TO_TYPE = 10;

const stem = (name: string) => name.slice(0, name.length - extname(name).length);
const isSorted = (names: string[], order: typeof natural) =>
  names.every((name, i) => i === 0 || order(names[i - 1] ?? '', name) <= 0);

/** 2.png before 10.png, and shot.png before shot (1).png. */
export const naturalOrder = (a: string, b: string): number => natural(stem(a), stem(b)) || natural(a, b);

/** Whether these numbered names are in the order of a shell's `*`, which puts 10 before 2. */
export function scrambledByShell(names: string[]): 'surely' | 'perhaps' | 'no' {
  const shapes = new Set(names.map((name) => stem(name).replace(/\d+/g, '0')));
  const shellOrder = SHELL_ORDERS.some((order) => isSorted(names, order));
  if (!shellOrder || isSorted(names, naturalOrder) || names.length < 3) return 'no';
  if (shapes.size > 1) return names.length >= TOO_MANY_TO_TYPE ? 'perhaps' : 'no';
  const numbers = names.map((name) => Number(/(\d+)\D*$/.exec(stem(name))?.[1])).sort((a, b) => a - b);
  const unbroken = numbers.every((number, i) => number - i === numbers[0]);
  return unbroken || names.length >= TOO_MANY_TO_TYPE ? 'surely' : 'perhaps';
}
