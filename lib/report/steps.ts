// What a test did, in words for captions and the report. Every text that leaves here has passed the secrets.
import { isAbsolute, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { stripVTControlCharacters } from 'node:util';
import type { Cue } from '../addon/addon';
import { messageOf } from '../errors';
import type { Step } from './notes';
import type { Secrets } from './secrets';

/** How long a caption takes to read. */
export const MIN_SHOWN = 1000;
const MAX_DETAIL = 300;
/** The report has room for a diff. */
const MAX_FAILURE = 1200;
/** Secrets are hidden before a text is cut, and an encoded one is several times its length. */
const MAX_SEARCHED = 8000;

export interface Wording {
  /** Our own words or the tool's, such as `click`. */
  label: string;
  /** Anything that the test or the page had a hand in. */
  detail: string;
}

const withoutSecrets = (detail: string, secrets: Secrets) =>
  secrets.hide(stripVTControlCharacters(detail).slice(0, MAX_SEARCHED));
const oneLine = (label: string, detail: string) =>
  `${label} ${detail.replace(/\s+/g, ' ').trim().slice(0, MAX_DETAIL)}`.trim();

export function wordsOf({ label, detail }: Wording, secrets: Secrets): string {
  return oneLine(label, withoutSecrets(detail, secrets));
}

/** It keeps its lines, so that what was expected stands above what came. */
export function failureOf({ label, detail }: Wording, secrets: Secrets): string {
  const lines = withoutSecrets(detail, secrets)
    .split(/[\r\n]/)
    .flatMap((line) => line.trimEnd() || []);
  return `${label} ${lines.join('\n').trim().slice(0, MAX_FAILURE)}`.trim();
}

export interface Failure {
  message: string;
  location?: string;
}

/** From the working directory, if the file is inside it. */
export function locationOf(file: string, line: number | string): string {
  const path = file.startsWith('file://') ? fileURLToPath(file) : file;
  const way = isAbsolute(path) ? relative('', path) : path;
  return `${way.startsWith('..') ? path : way}:${line}`;
}

export const failureIn = (error: unknown): Failure => ({
  message: messageOf(error),
  location: locationIn((error as Partial<Error> | null | undefined)?.stack),
});

/** The first place in a stack that is the test's own. */
export function locationIn(stack: unknown): string | undefined {
  const frames = typeof stack === 'string' ? stripVTControlCharacters(stack).split('\n') : [];
  for (const frame of frames) {
    const [, file, line] = /^\s+at (?:async )?(?:.*? \()?((?:file:\/\/\/|\/|\w:\\).+?):(\d+):\d+\)?$/.exec(frame) ?? [];
    if (file && line && !/[/\\]node_modules[/\\]/.test(file)) return locationOf(file.replace(/\?.*/, ''), line);
  }
  return undefined;
}

export const withLocation = (text: string, location: string | undefined): string =>
  location ? `${text}\nat ${location}` : text;

/** For a failure that no video has as a step. */
export function unseenFailure(label: string, { message, location }: Failure, secrets: Secrets): string {
  return withLocation(failureOf({ label, detail: message }, secrets), location);
}

/**
 * A video ends with a whole frame, some time after the test's clock has stopped at `length`. A failure at the end must
 * last through that frame, however short the test was.
 */
export function captionsOf(steps: readonly Step[], length: number): Cue[] {
  return steps.map(({ text, start, end, failed, labelLength }) => ({
    // Many lines would cover the picture.
    text: failed ? oneLine(text.slice(0, labelLength), text.slice(labelLength)) : text,
    start,
    end: failed && end >= length ? end + MIN_SHOWN : end,
  }));
}
