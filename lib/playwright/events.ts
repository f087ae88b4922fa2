// A Playwright page's errors, failed requests and dialogs.
import type { Page } from 'playwright-core';
import { intercept } from '../intercept';
import { activityOf } from '../live/page-activity';
import { consoleError, eventOf } from '../live/page-events';
import { oncePer } from '../once';
import { serverPageOf } from './internals';

interface ServerDialog {
  page(): object;
  type(): string;
  message(): string;
}

/** To listen for responses would have Playwright send on every one, so a bad status is taken from the console. */
export const watchEventsOf = oncePer((page: Page) => {
  const { tell } = activityOf(page);
  page.on('console', (message) => {
    if (message.type() === 'error' && !/^Failed to load resource: net::/.test(message.text()))
      tell(consoleError(message.text(), message.location().url));
  });
  page.on('pageerror', (error) =>
    tell(eventOf('Uncaught error:', error.name ? `${error.name}: ${error.message}` : error.message)),
  );
  page.on('requestfailed', (request) => {
    const reason = request.failure()?.errorText ?? '';
    if (!/abort|cancel/i.test(reason)) tell(eventOf('Request failed:', `${request.url()} ${reason}`));
  });
  // A listener for `dialog` would keep Playwright from dismissing it.
  const serverPage = serverPageOf(page);
  intercept(serverPage?.browserContext?.dialogManager, 'dialogDidOpen', (open, dialog: ServerDialog) => {
    if (dialog.page?.() === serverPage) tell(eventOf('Dialog:', `${dialog.type()} ${dialog.message()}`));
    return open();
  });
});
