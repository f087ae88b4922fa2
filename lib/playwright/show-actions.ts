import type { Page } from 'playwright-core';
import { debug } from '../debug';
import { coded, FramereelError, messageOf, type WarningHandler } from '../errors';
import type { Deadline } from '../live/deadline';
import { inputOf, observe, unlisted } from './internals';

/** As for Playwright's `screencast.showActions`. */
export interface ActionOverlay {
  /** How long each action is shown, and so delayed, in milliseconds. Default: 500. */
  duration?: number;
  cursor?: 'none' | 'pointer';
  position?: 'top-left' | 'top' | 'top-right' | 'bottom-left' | 'bottom' | 'bottom-right';
  /** CSS declarations for the three parts. */
  style?: { point?: string; highlight?: string; title?: string };
}

/** Has Playwright draw the pointer and each action. Returns the function that ends it. */
export async function showActions(
  page: Page,
  overlay: ActionOverlay,
  warn: WarningHandler,
  starting: Deadline,
): Promise<(stopping: Deadline) => Promise<void>> {
  const note = (error: unknown) => debug(`cannot change how actions are shown: ${messageOf(error)}`);
  const show = (options: ActionOverlay) => unlisted(page, () => page.screencast.showActions(options));
  if (!page.screencast?.showActions) {
    warn(new FramereelError('OPTION_NOTICE', 'showActions needs a Playwright that has page.screencast.showActions'));
    return async () => {};
  }
  try {
    await starting.race('The request to show actions', show(overlay));
  } catch (error) {
    warn(coded(error, 'OPTION_NOTICE', 'The video does not show actions'));
  }
  // The title of typing quotes the text, even for a password field, and not every Playwright can leave the title alone
  // out. This change is sent just ahead of the action.
  const hide = () => unlisted(page, () => page.screencast.hideActions());
  let typing = false;
  const stopObserving = observe(page, {
    onCall: (call) => {
      if (
        typing === Boolean(inputOf(call)) ||
        (typing && !/click|tap|hover|check|select|drag|drop|mouse|file/i.test(call.name))
      )
        return;
      typing = !typing;
      (typing ? hide() : show(overlay)).catch(note);
    },
  });
  page.once('close', stopObserving);
  return async (stopping) => {
    if (page.isClosed()) return;
    page.off('close', stopObserving);
    stopObserving();
    await stopping.race('The request to hide actions', hide()).catch(note);
  };
}
