import type { Page } from 'playwright-core';
import { checkObject } from '../errors';
import { PageRecording, type RecordedPage, type RecordOptions as PageOptions } from '../live/page-recording';
import type { Target } from '../writer/open-video';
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
  { startsBlank, keepOpen }: { startsBlank: boolean; keepOpen?: boolean },
): Promise<PageRecording> {
  const shown = checkObject(options, 'options').showActions;
  const overlay = shown && (shown === true ? {} : checkObject(shown, 'showActions'));
  const recorded: RecordedPage = {
    startsBlank,
    source: await sourcesOf(page),
    onGone: (listener) => {
      if (page.isClosed()) listener();
      page.on('close', listener).on('crash', listener);
      return () => void page.off('close', listener).off('crash', listener);
    },
    decorate: overlay ? (warn) => showActions(page, overlay, warn) : undefined,
  };
  return PageRecording.start(recorded, target, options, keepOpen);
}
