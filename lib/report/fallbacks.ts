// A run that asked for the window says once, at its end, how many of its videos came from the browser after all.
import { messageOf, type FramereelError } from '../errors';

/** For each video that was to come through the window: why it did not, or null. */
export type Fallback = string | null;

export const isFallback = (warning: unknown): boolean =>
  (warning as Partial<FramereelError> | undefined)?.code === 'WINDOW_UNAVAILABLE';

export function fallbackAmong(warnings: readonly FramereelError[]): Fallback {
  const warning = warnings.find(isFallback);
  return warning ? messageOf(warning.cause) : null;
}

/** Undefined when all came through the window. */
export function describeFallbacks(videos: readonly Fallback[]): string | undefined {
  const counts = new Map<string, number>();
  for (const reason of videos) if (reason !== null) counts.set(reason, (counts.get(reason) ?? 0) + 1);
  if (counts.size === 0) return undefined;
  const fallen = videos.filter((reason) => reason !== null).length;
  const reasons = [...counts]
    .sort(([, a], [, b]) => b - a)
    .map(([reason, count]) => `${counts.size > 1 ? `${count} ` : ''}because ${reason.replace(/\s+/g, ' ')}`);
  const share = `${fallen} of ${videos.length} ${videos.length === 1 ? 'video' : 'videos'}`;
  return `${share} fell back from the window to the browser's frames, ${reasons.join('; ')}.`;
}
