// Node cannot tell which names the CommonJS file passes on from Playwright.
export * from '@playwright/test';
export { test, test as default } from './test.js';
export type { FramereelFixtures, FramereelOptions, VideoMode } from './test.js';
