import { test as base } from '@playwright/test';
import { withRecording } from './fixtures';

export * from '@playwright/test';
export type { VideoMode } from '../attempt/modes';
export type { FramereelFixtures } from './fixtures';
export type { FramereelOptions } from './settings';

/** Playwright's `test`, with each page recorded and the videos attached to the result. */
export const test = withRecording(base);
export default test;
