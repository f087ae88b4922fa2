import type { Page } from 'playwright-core';
import { checkObject } from '../errors';
import type { FollowablePage } from '../live/followed-pages';
import type { RecordOptions as PageOptions } from '../live/record-options';
import { activityOn, emulatedViewportOf } from './activity';
import { showActions, type ActionOverlay } from './show-actions';
import { sourcesOf } from './sources';

export interface RecordOptions extends PageOptions {
  /** Draw the pointer and each action into the page, and so into the video. */
  showActions?: boolean | ActionOverlay;
}

export function readOverlay({ showActions: shown }: RecordOptions): ActionOverlay | undefined {
  return shown ? (shown === true ? {} : checkObject(shown, 'showActions')) : undefined;
}

export function describePage(page: Page, options: RecordOptions, startsBlank: boolean): FollowablePage {
  const overlay = readOverlay(options);
  return {
    attention: () => activityOn(page),
    startsBlank,
    emulatedViewport: () => emulatedViewportOf(page),
    source: sourcesOf(page),
    onGone: (listener) => {
      if (page.isClosed()) listener();
      page.on('close', listener).on('crash', listener);
      return () => void page.off('close', listener).off('crash', listener);
    },
    decorate: overlay ? (warn, deadline) => showActions(page, overlay, warn, deadline) : undefined,
  };
}
