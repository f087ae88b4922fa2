import { FramereelError } from '../errors';
import { addon } from '../addon/addon';
import { checkWriterOptions, type WriterOptions } from '../writer/writer-options';
import { makePlan } from '../options/plan/plan';

const EXTENSIONS = new Map(Object.entries({ mp4: '.mp4', mov: '.mov', matroska: '.mkv', webm: '.webm' }));
const CONTENT_TYPES = new Map(
  Object.entries({ '.mp4': 'video/mp4', '.mov': 'video/quicktime', '.mkv': 'video/x-matroska', '.webm': 'video/webm' }),
);

/** Undefined for an extension that no test's video has. */
export const contentTypeOf = (extension: string): string | undefined => CONTENT_TYPES.get(extension);

/** For videos whose names are ours to choose. They must be able to hold chapters and captions. */
export function extensionOf(format: string): string {
  const extension = EXTENSIONS.get(format);
  if (extension) return extension;
  throw new FramereelError(
    'INVALID_OPTION',
    `A test's video cannot be f=${format}: choose ${[...EXTENSIONS.keys()].join(', ')}`,
  );
}

/** Throws for a mistake in the options. */
export function extensionFor(options: WriterOptions): string {
  checkWriterOptions(options);
  const plan = makePlan(options.encoding ?? {}, addon(), { path: 'video.mp4', live: true, threads: 1 });
  return extensionOf(plan.output.format);
}
