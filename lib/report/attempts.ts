// A test's attempts, as its workers told of them, become its entry in the report.
import type { Cue } from '../addon/addon';
import type { SavedVideo, Step } from './notes';
import type { Clip, ReportEntry } from './page';
import type { Secrets } from './secrets';
import { unseenFailure, type Failure } from './steps';

export interface ReportedAttempt {
  /** Such as `passed` or `timed out`. */
  status: string;
  videos: SavedVideo[];
  /** Those that no video has as a step. */
  failures: Failure[];
  tracePath?: string;
}

export const attemptName = (index: number, status: string): string => `attempt ${index + 1}, ${status}`;

/** A worker has hidden only what had been typed by then, and `secrets` has all of the run's. */
export function entryOf(
  test: Pick<ReportEntry, 'title' | 'browser' | 'outcome'>,
  attempts: readonly ReportedAttempt[],
  secrets: Secrets,
): ReportEntry {
  const hide = <T extends Cue>(cue: T, from: number) => ({
    ...cue,
    text: cue.text.slice(0, from) + secrets.hide(cue.text.slice(from)),
  });
  const hideDetail = (step: Step) => hide(step, step.labelLength);
  const numbered = attempts.length > 1;
  const clips = attempts.flatMap(({ status, videos, tracePath }, index) =>
    videos.map(({ name, path, notes }): Clip => ({
      name: name && secrets.hide(name),
      attempt: numbered ? attemptName(index, status) : undefined,
      videoPath: path,
      tracePath,
      frameRate: notes.frameRate,
      start: 0,
      end: notes.duration,
      chapters: notes.chapters.map((chapter) => hide(chapter, 0)),
      steps: notes.steps.map(hideDetail),
      events: notes.events?.map(hideDetail),
    })),
  );
  const failures = attempts.flatMap((attempt, index) =>
    attempt.failures.map((failure) =>
      unseenFailure(numbered ? `Failed in attempt ${index + 1}:` : 'Failed:', failure, secrets),
    ),
  );
  const tracePath = attempts.findLast((attempt) => attempt.tracePath && attempt.videos.length === 0)?.tracePath;
  return { ...test, clips, failures, tracePath };
}
