// What the fixture tells the reporter. Playwright's reports do not show an attachment whose name starts with _.
import type { TestInfo } from '@playwright/test';
import type { TestResult } from '@playwright/test/reporter';
import { readFileSync } from 'node:fs';
import { stripVTControlCharacters } from 'node:util';
import type { VideoNotes } from '../report/notes';
import { locationIn, type Failure } from '../report/steps';

interface Attached {
  /** Follows its video. */
  _framereel: VideoNotes & {
    /** The hook that it shows, if it is not the test's. */
    hook?: string;
    /** Its page's. */
    title?: string;
    /** Which of the result's errors are among its steps. */
    errors?: { from: number; to: number };
  };
  /** What was typed and is no secret. */
  '_framereel-plain': string[];
}

export type AttachedNotes = Attached['_framereel'];

export function attach<Name extends keyof Attached>(testInfo: TestInfo, name: Name, value: Attached[Name]): void {
  testInfo.attachments.push({ name, contentType: 'application/json', body: Buffer.from(JSON.stringify(value)) });
}

export function readAttached<Name extends keyof Attached>(
  attachment: TestResult['attachments'][number] | undefined,
  name: Name,
): Attached[Name] | undefined {
  const json = attachment?.name === name && (attachment.body ?? (attachment.path && readFileSync(attachment.path)));
  return json ? (JSON.parse(json.toString()) as Attached[Name]) : undefined;
}

/** The call log and the source that follow would fill the picture. */
export function failureMessage({ message, value }: { message?: string; value?: string }): string {
  return stripVTControlCharacters(message ?? value ?? 'the test failed').split(/\n\s*Call log:/)[0] ?? '';
}

export function failureOfError(error: { message?: string; value?: string; stack?: string }): Failure {
  return { message: failureMessage(error), location: locationIn(error.stack) };
}
