// What becomes of an attempt's videos when it is over.
import type { PageActivity } from '../live/page-activity';
import type { ReportedAttempt } from '../report/attempts';
import type { SavedVideo } from '../report/notes';
import { noteFallback } from '../report/run-fallbacks';
import type { Secrets } from '../report/secrets';
import type { Attempt } from './attempt';
import type { TestVideo } from './test-video';

const showsFailure = ({ notes }: SavedVideo) => Number(notes.steps.some(({ failed }) => failed));

/** Saves or discards each video. The page that failed comes first. What goes wrong is a warning. */
export async function finishAttempt(
  attempt: Attempt,
  secrets: Secrets,
  warn: (warning: unknown) => void,
): Promise<ReportedAttempt> {
  const { timeline, kept, status } = attempt;
  await attempt.endCapture();
  attempt.end();
  const wanted = await Promise.all(attempt.videos.map((video) => video.isWanted()));
  const recorded = attempt.videos.filter((_, index) => wanted[index]);
  const finishOne = async (video: TestVideo) => {
    const recording = await video.started;
    if (recorded.includes(video)) noteFallback(recording, video.options, warn);
    if (!kept || !recorded.includes(video)) return recording.discard();
    // What happened on a page that has no video is told in all.
    const shows = (page: PageActivity) => video.shows(page) || !recorded.some((other) => other.shows(page));
    return video.save(timeline, shows, secrets).finally(() => recording.warnings.forEach(warn));
  };
  const saved = await Promise.all(attempt.videos.map((video) => finishOne(video).catch(warn)));
  const videos = saved.flatMap((video) => video ?? []).sort((a, b) => showsFailure(b) - showsFailure(a));
  const failures = videos.some(showsFailure) ? [] : timeline.failures;
  return { status, videos, failures: failures.map(({ message, location }) => ({ message, location })) };
}
