/** Whether DEBUG names framereel, in the usual comma-separated form with `*` and `-`. */
export function debugging(): boolean {
  const patterns = (process.env.DEBUG ?? '').split(/[\s,]+/);
  const matches = (pattern: string) => pattern === '*' || /^framereel($|[:*])/.test(pattern);
  return patterns.some(matches) && !patterns.some((pattern) => pattern.startsWith('-') && matches(pattern.slice(1)));
}

export function debug(message: string): void {
  if (debugging()) process.stderr.write(`framereel ${message}\n`);
}
