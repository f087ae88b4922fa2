import { distance } from 'fastest-levenshtein';

/** The end of an error message: the nearest valid name, when one is near. */
export function didYouMean(given: string, candidates: readonly string[]): string {
  const wanted = given.toLowerCase().slice(0, 64);
  let best: string | undefined;
  let bestCost = Math.max(2, wanted.length / 2) + 0.1;
  for (const candidate of candidates) {
    const edits = distance(wanted, candidate.toLowerCase());
    // People leave off a prefix: x264 for libx264.
    const cost = wanted.length > 2 && candidate.endsWith(wanted) ? Math.min(edits, 0.5 + edits / 100) : edits;
    if (cost < bestCost && candidate !== given) [best, bestCost] = [candidate, cost];
  }
  return best === undefined ? '' : ` Did you mean ${best}?`;
}
