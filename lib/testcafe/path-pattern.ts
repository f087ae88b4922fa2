import { join } from 'node:path';
import sanitize from 'sanitize-filename';
import { truncateBytes } from '../io/paths';
import type { TestRunInfo } from './test-run-recorder';
import type { TimeStamp } from './types';

const DEFAULT_PATTERN = '${DATE}_${TIME}/${TEST_ID}/${RUN_ID}/${USERAGENT}/${FILE_INDEX}';
const PER_TEST = ['TEST_INDEX', 'FIXTURE', 'TEST', 'TEST_ID'];
const ONE_VIDEO = "all of a test's attempts share one video, with a chapter for each";
/** Leaves room, in a name of 255 bytes, for a number, the labels of partial files and the extension. */
const MAX_SEGMENT_BYTES = 200;

export interface PatternInput {
  pattern?: string;
  info: TestRunInfo;
  timeStamp: TimeStamp;
  singleFile: boolean;
  quarantine?: boolean;
  extension: string;
}

function dateAndTime(timeStamp: TimeStamp): [string, string] {
  if ('format' in timeStamp) return [timeStamp.format('YYYY-MM-DD'), timeStamp.format('HH-mm-ss')];
  const local = new Date(timeStamp.getTime() - timeStamp.getTimezoneOffset() * 60_000).toISOString();
  return [local.slice(0, 10), local.slice(11, 19).replaceAll(':', '-')];
}

// Cutting can expose a trailing dot or a reserved name, hence the second pass.
const safeSegment = (segment: string) => sanitize(truncateBytes(sanitize(segment), MAX_SEGMENT_BYTES));

/** The path inside the base folder, and a warning for each of the user's placeholders that has no value. */
export function expandPattern({ pattern, info, timeStamp, singleFile, quarantine, extension }: PatternInput): {
  path: string;
  warnings: string[];
} {
  const [DATE, TIME] = dateAndTime(timeStamp);
  const agent = info.parsedUserAgent;
  const values = new Map(
    Object.entries({
      DATE,
      TIME,
      TEST_ID: `test-${info.testIndex}`,
      RUN_ID: '',
      FILE_INDEX: 1,
      QUARANTINE_ATTEMPT: 1,
      TEST_INDEX: info.testIndex,
      FIXTURE: info.fixture,
      TEST: info.test,
      USERAGENT: sanitize(agent.prettyUserAgent ?? '').replace(/\s+/g, '_'),
      BROWSER: agent.name,
      BROWSER_VERSION: agent.version,
      OS: agent.os?.name,
      OS_VERSION: agent.os?.version,
    }),
  );
  const empty = new Set<string>();
  const warnings = new Set<string>();
  // One pass, so that a placeholder inside a test's name stays text.
  const expanded = String(pattern || DEFAULT_PATTERN).replace(/\$\{(\w+)\}/g, (placeholder, name: string) => {
    const explained = (value: string, why: string) => (
      warnings.add(`${placeholder} in the video's pathPattern ${why}.`),
      value
    );
    const value = String(values.get(name) ?? '');
    if (!values.has(name))
      return explained(placeholder, `stays as it is: the placeholders are ${[...values.keys()].join(', ')}`);
    if (singleFile && PER_TEST.includes(name)) return (empty.add(name), '');
    if (name === 'RUN_ID') return explained(value, `is empty: it names an attempt, and ${ONE_VIDEO}`);
    if (name === 'QUARANTINE_ATTEMPT' && quarantine) return explained(value, `is always 1: ${ONE_VIDEO}`);
    return value || explained(value, 'is empty: TestCafe gives no value for it');
  });
  if (empty.size > 0)
    warnings.add(emptyPlaceholdersWarning(PER_TEST.filter((key) => empty.has(key)).map((key) => `\${${key}}`)));
  const segments = expanded.split(/[/\\]/);
  const last = segments.pop() ?? '';
  const stem = safeSegment(last.toLowerCase().endsWith(extension) ? last.slice(0, -extension.length) : last);
  // A test's video must not take the name of another's partial file.
  const name = (stem || 'video').replace(/\.(partial|finishing)$/i, '_$1') + extension;
  return {
    path: join(...segments.map(safeSegment), name),
    warnings: pattern ? [...warnings] : [],
  };
}

/** TestCafe's own warning, which users may match on. */
function emptyPlaceholdersWarning(placeholders: string[]): string {
  const [suffix, verb] = placeholders.length > 1 ? ['s', 'were'] : ['', 'was'];
  const quoted = placeholders.map((placeholder) => `"${placeholder}"`);
  const list = new Intl.ListFormat('en').format(quoted);
  return (
    `TestCafe could not apply the following video recording save path pattern${suffix}: ${list}.\n` +
    'You may encounter this behavior when you enable the "singleFile" video recording option and use test-specific path patterns.\n\n' +
    `The placeholder${suffix} ${verb} replaced with an empty string.`
  );
}
