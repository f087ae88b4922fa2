// Finds the images that the command line names.
import { existsSync } from 'node:fs';
import { open, readdir, stat } from 'node:fs/promises';
import { homedir } from 'node:os';
import { basename, dirname, join, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { glob } from 'tinyglobby';
import { coded, FramereelError, quote } from '../errors';
import { isMissing } from '../io/paths';
import { naturalOrder, scrambledByShell } from './file-order';
import { imageKind, SIGNATURE_BYTES } from './image-kind';
import { findSequence } from '../io/sequence';

export interface ImageFile {
  /** Bytes when it comes from a folder, where a name need not be UTF-8. */
  path: string | Buffer;
  name: string;
}

export interface Search {
  /** The video. One from an earlier run is not a frame, even as an animated PNG. */
  output: string;
  startNumber?: number;
  warn: (message: string) => void;
}

const OUR_IMAGE = /\.(png|jpe?g)$/i;
const OTHER_IMAGE = /\.(gif|bmp|tiff?|hei[cf]|avif|svg|jxl|webp|jfif)$/i;

const fileAt = (path: string): ImageFile => ({ path, name: path });
// Hidden files include the ._1.png that macOS leaves in archives.
const isHidden = ({ name }: ImageFile) => basename(name).startsWith('.');
const byName = (a: ImageFile, b: ImageFile) => naturalOrder(a.name, b.name);
const leftOut = ({ name }: ImageFile) => `${quote(name)} is left out: it is no PNG, JPEG or WebP image`;

const statIfThere = (path: string | Buffer) =>
  stat(path).catch((error: NodeJS.ErrnoException) => {
    if (!isMissing(error) && error.code !== 'ENOTDIR') throw error;
  });

/** A file that only its name calls an image counts too: it is a damaged frame, and must not be passed over. */
async function isImage(file: ImageFile): Promise<boolean> {
  const found = await statIfThere(file.path);
  if (found?.isDirectory()) return false;
  if (OUR_IMAGE.test(file.name) && !isHidden(file)) return true;
  if (!found?.isFile()) return false;
  const handle = await open(file.path);
  try {
    return imageKind((await handle.read(Buffer.alloc(SIGNATURE_BYTES), 0, SIGNATURE_BYTES, 0)).buffer) !== undefined;
  } finally {
    await handle.close();
  }
}

async function imagesAmong(files: ImageFile[], { output, warn }: Search): Promise<ImageFile[]> {
  const images = [];
  for (const file of files.sort(byName)) {
    if (isHidden(file) || resolve(file.name) === resolve(output)) continue;
    if (await isImage(file)) images.push(file);
    else if (OTHER_IMAGE.test(file.name)) warn(leftOut(file));
  }
  return images;
}

async function listFolder(folder: string): Promise<ImageFile[]> {
  return (await readdir(folder, 'buffer')).map((name) => ({
    path: Buffer.concat([Buffer.from(folder + sep), name]),
    name: join(folder, name.toString()),
  }));
}

/** The folders that exist are taken as they are spelled, so the brackets of "shots [old]/*.png" are no pattern. */
async function listGlob(pattern: string): Promise<ImageFile[]> {
  let [cwd, rest] = [dirname(pattern), basename(pattern)];
  while (!existsSync(cwd) && cwd !== dirname(cwd)) [cwd, rest] = [dirname(cwd), `${basename(cwd)}/${rest}`];
  // Bare parentheses are a group to the matcher, but part of the name to a shell.
  const literal = /[?*+@!]\(.*\|/.test(rest) ? rest : rest.replace(/(?<!\\)[()]/g, '\\$&');
  for (const spelling of new Set([rest, literal])) {
    const names = await glob(spelling, { cwd, caseSensitiveMatch: false, expandDirectories: false });
    if (names.length > 0) return names.map((name) => fileAt(join(cwd, name)));
  }
  return [];
}

/** As typed; then with a quoted ~ or a file: URL resolved, and with accents composed or apart, as macOS has them. */
function spellings(input: string): Set<string> {
  const path = input.startsWith('file://') ? fileURLToPath(input) : input.replace(/^~(?=$|[/\\])/, homedir);
  return new Set([input, path, path.normalize('NFC'), path.normalize('NFD')]);
}

async function expand(input: string, search: Search): Promise<{ files: ImageFile[]; named: boolean }> {
  for (const path of spellings(input)) {
    const found = await statIfThere(path);
    if (found && !found.isDirectory()) return { files: [fileAt(path)], named: found.isFile() };
    const sequence = found ? [] : await findSequence(path, search.startNumber, search.warn);
    if (sequence.length > 0) return { files: sequence.map(fileAt), named: false };
    const files = await imagesAmong(await (found ? listFolder(path) : listGlob(path)), search);
    if (files.length > 0) return { files, named: false };
    if (found) throw new FramereelError('NO_FRAMES', `${quote(input)} holds no PNG, JPEG or WebP file`);
  }
  throw new FramereelError('NO_FRAMES', `${quote(input)} matches no PNG, JPEG or WebP file`);
}

/** The inputs keep their order. Within a folder or a glob, 2.png comes before 10.png. */
export async function findImages(inputs: string[], search: Search): Promise<ImageFile[]> {
  const images: ImageFile[] = [];
  let allNamed = true;
  for (const input of inputs) {
    try {
      const { files, named } = await expand(input, search);
      allNamed &&= named;
      for (const file of files) {
        // A lone file goes to the writer, whose error says what it is.
        if (!named || inputs.length === 1 || (await isImage(file))) images.push(file);
        else search.warn(leftOut(file));
      }
    } catch (error) {
      throw coded(error, 'INPUT_UNREADABLE', `Cannot read ${quote(input)}`);
    }
  }
  if (images.length === 0) throw new FramereelError('NO_FRAMES', 'None of the inputs is a PNG, JPEG or WebP file');
  const scrambled = allNamed ? scrambledByShell(images.map(({ name }) => name)) : 'no';
  if (scrambled === 'perhaps')
    search.warn(
      'The files keep the order given, with 10 before 2: to sort by number, name the folder or quote the glob',
    );
  return scrambled === 'surely' ? images.sort(byName) : images;
}
