import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { coded, quote } from '../errors';
import { renderReport, type ReportEntry } from './page';

/** Synchronous, so that it also works while the process exits. */
export function writeReport(entries: readonly ReportEntry[], folder: string): string {
  const path = join(folder, 'index.html');
  try {
    mkdirSync(folder, { recursive: true });
    writeFileSync(path, renderReport(entries, folder));
    return path;
  } catch (error) {
    throw coded(error, 'OUTPUT_FAILED', `Cannot write the report ${quote(path)}`);
  }
}
