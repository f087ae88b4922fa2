import { mkdir, mkdtemp, rmdir } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, extname, join, toNamespacedPath } from 'node:path';
import type { Cue } from '../addon/addon';
import { debug } from '../debug';
import { messageOf } from '../errors';
import { withExtension } from '../io/paths';
import { attemptName } from '../report/attempts';
import { describeFallbacks, type Fallback } from '../report/fallbacks';
import type { Clip, ReportEntry } from '../report/page';
import { writeReport } from '../report/report';
import { withLocation } from '../report/steps';
import type { TestLog } from './test-log';
import type { WarningLog } from './types';

export interface ReportedTest {
  index: number;
  browser: string;
  log: TestLog;
  video?: Pick<Clip, 'videoPath' | 'start' | 'end' | 'frameRate'>;
}

/** Each attempt is a clip of the test's one video. */
function clipsOf(log: TestLog, video: NonNullable<ReportedTest['video']>): Clip[] {
  const [attempts, chapters] = [log.notes(), log.chapters()];
  return attempts.map(({ start, duration, status, steps, events = [] }, index) => {
    const moved = <T extends Cue & { moment?: number }>(cue: T): T => ({
      ...cue,
      start: cue.start - start,
      end: cue.end - start,
      moment: cue.moment === undefined ? undefined : cue.moment - start,
    });
    return {
      ...video,
      attempt: attempts.length > 1 ? attemptName(index, status) : undefined,
      start: video.start + start,
      end: index === attempts.length - 1 ? video.end : video.start + duration,
      chapters: chapters.slice(index, index + 1).map(moved),
      steps: steps.map(moved),
      events: events.map(moved),
    };
  });
}

function entryOf({ browser, log, video }: ReportedTest): ReportEntry {
  const unseen = video ? [] : log.notes().flatMap(({ steps }) => steps.filter(({ failed }) => failed));
  return {
    title: log.title,
    browser,
    outcome: log.outcome,
    clips: video ? clipsOf(log, video) : [],
    failures: [...unseen.map(({ text, location }) => withLocation(text, location)), ...log.lateFailures()],
  };
}

// TestCafe makes one warning log for each run, and gives it to the recorders of all its browsers.
const runs = new WeakMap<object, Run>();

/** What the recorders of one run share: file names, folders, warnings and the report. */
export class Run implements WarningLog {
  readonly reported: ReportedTest[] = [];
  readonly fallbacks: Fallback[] = [];
  private readonly recorders = new Set<object>();
  /** Those that may have tests still to run. */
  private readonly busy = new Set<object>();
  private readonly taken = new Set<string>();
  private readonly warned = new Set<string>();
  private readonly madeFolders = new Set<string>();

  private constructor(private readonly log: WarningLog | undefined) {}

  static join(recorder: object, log: WarningLog | undefined): Run {
    const current = log && runs.get(log);
    const run = current && current.recorders.size > 0 ? current : new Run(log);
    if (log) runs.set(log, run);
    run.recorders.add(recorder);
    run.busy.add(recorder);
    return run;
  }

  /** Reporters read the warnings when the last browser's last test has ended. */
  endTests(recorder: object): void {
    this.busy.delete(recorder);
    const line = this.busy.size === 0 && describeFallbacks(this.fallbacks.splice(0));
    if (line) this.addWarning(line);
  }

  /** The last recorder to leave removes the folders that no video ended up in. */
  async leave(recorder: object): Promise<void> {
    this.recorders.delete(recorder);
    if (this.recorders.size > 0) return;
    const folders = [...this.madeFolders].sort((a, b) => b.length - a.length);
    this.madeFolders.clear();
    for (const folder of folders) {
      await rmdir(folder).catch((error: NodeJS.ErrnoException) => {
        if (error.code !== 'ENOTEMPTY') debug(messageOf(error));
      });
    }
  }

  addWarning(text: string): void {
    if (this.warned.has(text)) return;
    this.warned.add(text);
    if (this.log) this.log.addWarning(text);
    else process.emitWarning(text, 'FramereelWarning');
  }

  /** Each time from the start, so that what a later test typed is hidden in the earlier ones too. */
  writeReport(folder: string): void {
    writeReport(this.reported.toSorted((a, b) => a.index - b.index).map(entryOf), folder);
  }

  /** The path, or the path with a number when another test of this run has it, even in another letter case. */
  takePath(path: string): string {
    let free = path;
    for (let number = 2; this.taken.has(Run.keyOf(free)); number++)
      free = withExtension(path, `_${number}${extname(path)}`);
    this.taken.add(Run.keyOf(free));
    return free;
  }

  returnPath(path: string): void {
    this.taken.delete(Run.keyOf(path));
  }

  async makeFolder(folder: string): Promise<void> {
    const top = await mkdir(folder, { recursive: true });
    // On Windows it comes back in the long form, \\?\C:\.
    const shortest = top ? toNamespacedPath(top).length : Infinity;
    for (let made = folder; toNamespacedPath(made).length >= shortest; made = dirname(made)) this.madeFolders.add(made);
  }

  async makeTemporaryFolder(): Promise<string> {
    const folder = await mkdtemp(join(tmpdir(), 'framereel-'));
    this.madeFolders.add(folder);
    return folder;
  }

  private static keyOf(path: string): string {
    return path.normalize().toLowerCase();
  }
}
