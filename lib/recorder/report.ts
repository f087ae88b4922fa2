import { mkdirSync, writeFileSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { coded, quote } from '../errors';
import { Sequence } from './deadline';
import type { SavedVideo } from './recorder';
import { renderReport, type ReportEntry } from './report-page';
import type { TestRunVideoRecorder } from './test-run-recorder';

/** Gathers a run's videos, from all of its browsers, into one index.html. */
export class Report {
  private readonly entries: ReportEntry[] = [];
  private readonly writes = new Sequence();

  add(recorder: TestRunVideoRecorder, { videoPath, start, end }: SavedVideo, interrupted: boolean): void {
    const { fixture, test, testIndex, parsedUserAgent } = recorder.testRunInfo;
    const { attempts: chapters, steps } = recorder;
    const outcome = interrupted ? 'interrupted' : recorder.outcome;
    this.entries.push({
      fixture,
      test,
      testIndex,
      browser: parsedUserAgent.prettyUserAgent,
      outcome,
      videoPath,
      start,
      end,
      chapters,
      steps,
    });
  }

  write(folder: string): Promise<void> {
    const path = join(folder, 'index.html');
    return this.writes.run(async () => {
      try {
        await mkdir(folder, { recursive: true });
        await writeFile(path, renderReport(this.entries, folder));
      } catch (error) {
        throw coded(error, 'OUTPUT_FAILED', `Cannot write the report ${quote(path)}`);
      }
    });
  }

  /** While the process exits. */
  writeNow(folder: string): void {
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, 'index.html'), renderReport(this.entries, folder));
  }
}
