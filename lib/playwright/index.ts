import type { BrowserContext, Page } from 'playwright-core';
import { expected, FramereelError } from '../errors';
import { ContextRecording } from '../live/context-recording';
import { beginStart, PageRecording } from '../live/page-recording';
import type { ContextOptions } from '../live/record-options';
import type { Target } from '../writer/open-video';
import { describePage, readOverlay, type RecordOptions } from './page';

export type { ActionOverlay } from './show-actions';
export type { ContextRecording, PageRecording, RecordOptions };

const OWN_KEYS = ['showActions'];

/** Starts recording a Playwright page, and resolves once its first frame is in. */
export async function record(page: Page, target: Target, options: RecordOptions = {}): Promise<PageRecording> {
  if (typeof page?.viewportSize !== 'function') throw expected('a Playwright page', page);
  if (page.isClosed()) throw new FramereelError('INVALID_ARGUMENT', 'Cannot record a page that is closed');
  const start = beginStart(options, OWN_KEYS);
  return PageRecording.start(describePage(page, options, page.url() === 'about:blank'), target, options, start);
}

/** Records each page that the context has or opens, as page-1.mp4, page-2.mp4 and so on, or with `follow` in one video. */
export async function recordContext(
  context: BrowserContext,
  folder: string | URL,
  options: RecordOptions & ContextOptions = {},
): Promise<ContextRecording<Page>> {
  if (typeof context?.pages !== 'function') throw expected('a Playwright browser context', context);
  const start = beginStart(options, [...OWN_KEYS, 'follow']);
  readOverlay(options);
  return ContextRecording.start<Page>(
    {
      pages: () => context.pages(),
      onPage: (listener) => {
        context.on('page', listener);
        return () => void context.off('page', listener);
      },
      isClosed: (page) => page.isClosed(),
      describe: (page, isNew) => describePage(page, options, isNew || page.url() === 'about:blank'),
    },
    folder,
    options,
    start,
  );
}
