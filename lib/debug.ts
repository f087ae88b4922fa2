/** An environment variable. Deno throws for one that the program may not read, which is as good as unset. */
export function variable(name: string): string | undefined {
  try {
    return process.env[name];
  } catch {
    return undefined;
  }
}

/** Whether DEBUG names framereel, in the usual comma-separated form with `*` and `-`. */
export function debugging(): boolean {
  const patterns = (variable('DEBUG') ?? '').split(/[\s,]+/);
  const matches = (pattern: string) => pattern === '*' || /^framereel($|[:*])/.test(pattern);
  return patterns.some(matches) && !patterns.some((pattern) => pattern.startsWith('-') && matches(pattern.slice(1)));
}

export function debug(message: string): void {
  if (debugging()) process.stderr.write(`framereel ${message}\n`);
}
