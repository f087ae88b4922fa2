import type { Page } from 'playwright-core';
import { checkObject } from '../errors';
import { PageRecording, type RecordedPage, type Start } from '../live/page-recording';
import type { RecordOptions as PageOptions } from '../live/record-options';
import type { Target } from '../writer/open-video';
import { emulatedViewportOf } from './activity';
import { showActions, type ActionOverlay } from './show-actions';
import { sourcesOf } from './sources';

export interface RecordOptions extends PageOptions {
  /** Draw the pointer and each action into the page, and so into the video. */
  showActions?: boolean | ActionOverlay;
}

export async function recordPage(
  page: Page,
  target: Target,
  options: RecordOptions,
  { startsBlank, ...start }: Start & { startsBlank: boolean },
): Promise<PageRecording> {
  const shown = checkObject(options, 'options').showActions;
  const overlay = shown && (shown === true ? {} : checkObject(shown, 'showActions'));
  const recorded: RecordedPage = {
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
  return PageRecording.start(recorded, target, options, start);
}
