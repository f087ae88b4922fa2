// The option `files`, and the temporary folder in which the text filters find what is made for them.
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { extname, join, resolve } from 'node:path';
import { addon } from '../addon/addon';
import { coded, expected, FramereelError, quote } from '../errors';
import type { Libav } from '../options/types';
import type { FilterAssets } from '../options/video/text-filters';
import { familiesOf, isFont, packagedFont } from './fonts';
import { localPath } from './paths';
import { removeAtExit, removeTemporary } from './temporary-paths';

const MAX_SUBTITLE_BYTES = 64 << 20;
/** In a script's styles, in its override tags, and in SRT's font tags. */
const FONT_NAMES = /(?<=^Style:[^,\n]*,)[^,\n]*|(?<=\\fn)[^\\}\n]+|(?<=<font [^>\n]{0,80}face=")[^"\n]*/gim;

export function readSubtitles(path: string, charset = 'utf-8'): string {
  try {
    if (statSync(path).size > MAX_SUBTITLE_BYTES) throw new Error('it is larger than 64 MiB');
    const bytes = readFileSync(path);
    const marked = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)];
    return new TextDecoder(marked ?? charset, { fatal: true }).decode(bytes);
  } catch (error) {
    throw coded(error, 'INPUT_UNREADABLE', `Cannot read ${quote(path)} as ${charset}, which charenc can change`);
  }
}

/** For one call. It makes nothing until a filter needs it. */
export class FilterFiles implements FilterAssets {
  private readonly listed: string[];
  private knownFonts: { path: string; families: string[] }[] | undefined;
  private folder: string | undefined;
  private copiedFonts: string | undefined;
  private made = 0;
  private readonly texts = new Map<string, string>();

  constructor(
    files: unknown = [],
    readonly opensAny?: { folder: string },
  ) {
    if (!Array.isArray(files)) throw expected('a list of paths for files', files);
    this.listed = Array.from(files, (file) => resolve(localPath(file, 'each of files')));
  }

  /** What a plan is made with, if its filters may use these files. */
  get libav(): Libav {
    return Object.create(addon(), { filterAssets: { value: this } }) as Libav;
  }

  allowed(given: string): string {
    const path = resolve(this.opensAny?.folder ?? '', given);
    if (!this.opensAny && !this.listed.includes(path))
      throw new FramereelError('INVALID_OPTION', `An option opens a file only if files lists it: add ${quote(given)}`);
    try {
      if (!statSync(path).isFile()) throw new Error('it is no regular file');
    } catch (error) {
      throw coded(error, 'INPUT_UNREADABLE', `Cannot read ${quote(given)}`);
    }
    return path;
  }

  addFonts(given: string): void {
    const folder = resolve(this.opensAny?.folder ?? '', given);
    try {
      this.listed.push(...readdirSync(folder).map((name) => join(folder, name)));
    } catch (error) {
      throw coded(error, 'INPUT_UNREADABLE', `Cannot read the fonts in ${quote(given)}`);
    }
    this.knownFonts = this.copiedFonts = undefined;
  }

  font(family: string | undefined): string {
    return this.nearest(family).path;
  }

  family(wanted: string | undefined): string {
    return this.nearest(wanted).families[0] ?? '';
  }

  textFile(text: string): string {
    return this.fileWith(text, '.txt');
  }

  /** libass reads every file of the folder that it is given. */
  fontFolder(): string {
    return (this.copiedFonts ??= this.make('', (folder) => {
      mkdirSync(folder);
      for (const [i, { path }] of this.fonts.entries()) copyFileSync(path, join(folder, `${i}${extname(path)}`));
    }));
  }

  /** With no fonts of the system's to fall back on, libass draws nothing for a family that it lacks. */
  subtitles(path: string, charset: string | undefined): { path: string; isCopy: boolean } {
    if (/\.(mkv|mka|mks|webm|mp4|m4v|mov)$/i.test(path)) return { path, isCopy: false };
    const decoded = readSubtitles(path, charset);
    const { format, text: given } = addon().parseSubtitles(decoded) ?? { format: 'srt', text: decoded };
    const text = /^\[Fonts]/m.test(given) ? given : given.replace(FONT_NAMES, (family) => this.family(family));
    const extension = format === 'webvtt' ? '.vtt' : `.${format}`;
    return { path: this.fileWith(text, extension), isCopy: true };
  }

  readonly release = (): void => {
    if (this.folder) removeTemporary(this.folder);
  };

  private get fonts(): { path: string; families: string[] }[] {
    return (this.knownFonts ??= [
      ...this.listed.filter(isFont).map((path) => this.allowed(path)),
      ...[packagedFont()].filter((path) => existsSync(path)),
    ].map((path) => ({ path, families: familiesOf(path) })));
  }

  /** The font of that family, or else the first. */
  private nearest(family = ''): { path: string; families: string[] } {
    const isWanted = (name: string) => name.toLowerCase() === family.trim().toLowerCase();
    const font = this.fonts.find(({ families }) => families.some(isWanted)) ?? this.fonts[0];
    if (font) return font;
    throw new FramereelError('NOT_IN_BUILD', `The font ${quote(packagedFont())} is missing: list a font in files`);
  }

  /** One text gets one path, so that two plans of one filter come out equal. */
  private fileWith(text: string, extension: string): string {
    const path = this.texts.get(extension + text) ?? this.make(extension, (made) => writeFileSync(made, text));
    this.texts.set(extension + text, path);
    return path;
  }

  private make(extension: string, write: (path: string) => void): string {
    try {
      if (!this.folder) {
        this.folder = mkdtempSync(join(tmpdir(), 'framereel-'));
        removeAtExit(this.folder);
      }
      const path = join(this.folder, `${this.made++}${extension}`);
      write(path);
      return path;
    } catch (error) {
      throw coded(error, 'OUTPUT_FAILED', "Cannot keep a filter's text and fonts in the temporary folder");
    }
  }
}
