// Finds the images that the command line names.
import { readdir, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { glob } from 'tinyglobby';
import { coded, FramereelError, quote } from '../errors';
import { isMissing } from '../media/paths';

const naturalOrder = new Intl.Collator('en', { numeric: true }).compare;
// Hidden files include the ._1.png that macOS leaves in archives.
const isImageName = (path: string) => /\.(png|jpe?g)$/i.test(path) && !basename(path).startsWith('.');

async function expand(input: string): Promise<{ paths: string[]; named: boolean }> {
  const found = await stat(input).catch((error: unknown) => {
    if (!isMissing(error)) throw error;
  });
  if (found && !found.isDirectory()) return { paths: [input], named: true };
  const paths = found
    ? (await readdir(input, { withFileTypes: true }))
        .filter((entry) => !entry.isDirectory())
        .map(({ name }) => join(input, name))
    : await glob(input, { caseSensitiveMatch: false, expandDirectories: false });
  const images = paths.filter(isImageName).sort(naturalOrder);
  if (images.length === 0)
    throw new FramereelError('NO_FRAMES', `${quote(input)} ${found ? 'holds' : 'matches'} no PNG or JPEG file`);
  return { paths: images, named: false };
}

/** Folders and globs follow each other as given. Single files are sorted, since a shell's glob puts 10 before 2. */
export async function findImages(inputs: string[]): Promise<string[]> {
  const groups = [];
  for (const input of inputs) {
    groups.push(
      await expand(input).catch((error: unknown) =>
        Promise.reject(coded(error, 'INPUT_UNREADABLE', `Cannot read ${quote(input)}`)),
      ),
    );
  }
  const paths = groups.flatMap((group) => group.paths);
  const images = paths.length > 1 ? paths.filter(isImageName) : paths;
  if (images.length === 0) throw new FramereelError('NO_FRAMES', 'None of the inputs is a PNG or JPEG file');
  return groups.every(({ named }) => named) ? images.sort(naturalOrder) : images;
}
