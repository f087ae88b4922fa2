// Under which names an output is written until it is whole. The addon checks it and puts it in place, so that this
// also happens while the process exits.
import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, join, relative, sep } from 'node:path';
import { FramereelError, quote } from '../errors';
import { isRichFormat } from '../options/format/formats';
import type { OutputPlan, Pairs, Plan } from '../options/types';
import { addon, type JobOutput, type WriterSpec } from '../addon/addon';
import { mainFileOf, withFileNames } from './file-names';
import { identityOf, prepareTarget, sibling, truncateBytes, uniqueWord } from './paths';

export type RecordingFiles = Pick<WriterSpec, 'output' | 'target' | 'finishingPath'>;
type Planned = Pick<Plan, 'output' | 'overwrite'>;

/** Muxers' options that name a file to write: by its own path, or from the playlist's folder. */
export const PATH_OPTIONS = [
  'hls_segment_filename',
  'hls_subtitle_path',
  'segment_list',
  'segment_header_filename',
  'header',
];
const RELATIVE_OPTIONS = [
  'hls_fmp4_init_filename',
  'master_pl_name',
  'init_seg_name',
  'media_seg_name',
  'single_file_name',
];

const beingWritten = new Set<string>();

const scratchLabel = () => `finishing-${uniqueWord()}`;
const opensFiles = ({ format }: OutputPlan) => addon().describeMuxer(format)?.opensFiles;

/** Two writers would ruin each other's files. Returns the function that gives the path up. */
export function claim(target: string): () => void {
  // Long names that differ only at their ends share a partial file.
  const key = identityOf(sibling(target, 'partial'));
  if (beingWritten.has(key)) {
    throw new FramereelError(
      'OUTPUT_BUSY',
      `${quote(target)} is being written already: wait for that, or choose another name`,
    );
  }
  beingWritten.add(key);
  return () => void beingWritten.delete(key);
}

/** One file, under a name beside its prepared target that no other file has. */
export function stagedFile(output: OutputPlan, target: string): JobOutput & { target: string } {
  const scratchName = scratchLabel();
  return { output: { ...output, path: sibling(target, scratchName), scratchName }, target };
}

const fileSetOf = (path: string) => ({
  scratchName: `framereel.${scratchLabel()}`,
  lockPath: join(dirname(path), `.${truncateBytes(basename(path), 230)}.framereel-lock`),
});

/** The nearest folder above a path that exists, and so is no pattern. It is spelled as the path spells it. */
function existingFolderOf(path: string): string {
  const folder = dirname(path);
  return existsSync(folder) || folder === path ? folder : existingFolderOf(folder);
}

/** How many folders a relative name climbs before it descends. */
const climbOf = (name: string) =>
  join(name)
    .split(sep)
    .filter((part) => part === '..').length;

/** Several files, each under its own name in a scratch folder. A rename cannot leave its disk, so there may be several. */
function stagedFiles(output: OutputPlan, path: string): JobOutput {
  const main = mainFileOf(output, path);
  const files = fileSetOf(main);
  const folders = new Map<string, string>();
  const stagedIn = (folder: string, file: string) => {
    // Two spellings of one folder share a scratch folder.
    const real = realpathSync(folder);
    folders.set(identityOf(real), join(real, files.scratchName));
    return join(folder, files.scratchName, relative(folder, file));
  };
  const climbs = output.options.map(([name, value]) => (RELATIVE_OPTIONS.includes(name) ? climbOf(value) : 0));
  const stagedPath = stagedIn(join(dirname(main), '../'.repeat(Math.max(0, ...climbs))), path);
  const options: Pairs = output.options.map(([name, value]) => [
    name,
    PATH_OPTIONS.includes(name) ? stagedIn(existingFolderOf(value), value) : value,
  ]);
  const named = withFileNames({ ...output, options }, stagedPath, path);
  return { output: { ...named, ...files, staged: [...folders.values()] }, target: path };
}

const inPlace = (output: OutputPlan, path: string) => ({
  ...withFileNames(output, path),
  ...fileSetOf(mainFileOf(output, path)),
});

/** Makes the folder, and returns the file to replace. Undefined where no file is written. */
async function fileToReplace({ output, overwrite }: Planned, path: string | undefined): Promise<string | undefined> {
  if (output.format === 'null') return undefined;
  if (path !== undefined) return prepareTarget(mainFileOf(output, path), overwrite);
  if (!opensFiles(output)) return undefined;
  throw new FramereelError(
    'INVALID_OPTION',
    `The format ${output.format} writes several files: give a path, not a stream`,
  );
}

/** A job's output shows only once all of it is whole, unless its files are `progressive`. With no path it is a stream. */
export async function stageJob(plan: Planned, path: string | undefined, progressive: boolean): Promise<JobOutput> {
  const { output } = plan;
  const target = await fileToReplace(plan, path);
  if (target === undefined || path === undefined) return { output };
  if (!opensFiles(output)) return stagedFile(output, target);
  if (!progressive) return stagedFiles(output, path);
  // Each file gets its name only when it is whole.
  const whole = { hls: [['hls_flags', '+temp_file']], image2: [['atomic_writing', '1']] }[output.format] as
    Pairs | undefined;
  const options = [...output.options, ...(whole ?? [])];
  return { output: { ...inPlace({ ...output, options }, path), reportsFiles: true } };
}

/** A recording must outlive a kill: one file grows under its partial name, and several appear as they are made. */
export async function stageRecording(plan: Planned, path: string | undefined): Promise<RecordingFiles> {
  const { output } = plan;
  const target = await fileToReplace(plan, path);
  if (target === undefined || path === undefined) return { output };
  if (opensFiles(output)) return { output: inPlace(output, path) };
  return {
    output: { ...output, path: sibling(target, 'partial') },
    target,
    finishingPath: isRichFormat(addon(), output.format) ? sibling(target, scratchLabel()) : undefined,
  };
}
