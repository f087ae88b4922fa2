// A test's attempts, as its workers told of them, become its entry in the report.
import type { Cue } from '../addon/addon';
import type { Clip, ReportEntry } from './page';
import type { Secrets } from './secrets';
import { failureOf } from './steps';
import type { SavedVideo } from './test-video';

export interface Attempt {
  /** Such as `passed` or `timed out`. */
  status: string;
  videos: (SavedVideo & { name?: string })[];
  /** Messages that no video has as a step. */
  failures: string[];
}

/** A worker has hidden only what had been typed by then, and `secrets` has all of the run's. */
export function entryOf(
  test: Pick<ReportEntry, 'title' | 'browser' | 'outcome'>,
  attempts: readonly Attempt[],
  secrets: Secrets,
): ReportEntry {
  const hide = <T extends Cue>(cue: T, from: number) => ({
    ...cue,
    text: cue.text.slice(0, from) + secrets.hide(cue.text.slice(from)),
  });
  const numbered = attempts.length > 1;
  const clips = attempts.flatMap(({ status, videos }, index) =>
    videos.map(({ name, path, notes }): Clip => ({
      name: [numbered && `attempt ${index + 1}, ${status}`, name].filter(Boolean).join(' · '),
      videoPath: path,
      start: 0,
      end: notes.duration,
      chapters: notes.chapters.map((chapter) => hide(chapter, 0)),
      steps: notes.steps.map((step) => hide(step, step.labelLength)),
    })),
  );
  const failures = attempts.flatMap((attempt, index) =>
    attempt.failures.map((detail) =>
      failureOf({ label: numbered ? `Failed in attempt ${index + 1}:` : 'Failed:', detail }, secrets),
    ),
  );
  return { ...test, clips, failures };
}
