import { mkdirSync, writeFileSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { coded, quote } from '../errors';
import { Sequence } from '../live/deadline';
import { renderReport, type ReportEntry } from './page';

/** Gathers a run's videos, from all of its browsers, into one index.html. */
export class Report {
  private readonly entries: ReportEntry[] = [];
  private readonly writes = new Sequence();

  add(entry: ReportEntry): void {
    this.entries.push(entry);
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
