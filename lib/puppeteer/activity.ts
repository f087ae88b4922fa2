// Tells a Puppeteer page's recordings what the program does to it.
import { intercept } from '../intercept';
import { activityOf, type PageActivity } from '../live/page-activity';
import { oncePer } from '../once';
import { emulatedViewportOf, type PuppeteerPage } from './page';

/** The actions of a page, and of its elements and locators, end in one of these. */
const ACTIONS = {
  page: ['goBack', 'goForward', 'reload', 'bringToFront'],
  // The page's own methods note their caller, for the stack of an error in the page.
  frame: ['goto', 'setContent', 'evaluate', '$eval', '$$eval', 'select', 'waitForSelector'],
  mouse: ['move', 'down', 'click', 'wheel'],
  keyboard: ['down', 'sendCharacter'],
  touchscreen: ['touchStart'],
};

interface ScreenshotOptions {
  fullPage?: boolean;
  clip?: object;
  omitBackground?: boolean;
}

function hook(page: PuppeteerPage, firefox: boolean, activity: PageActivity): void {
  intercept(page, 'setViewport', (resize) => activity.resize(resize));
  // Firefox draws a screenshot aside. An element's comes here with a clip.
  if (firefox) return;
  intercept(page, 'screenshot', (take, { fullPage, clip, omitBackground }: ScreenshotOptions = {}) => {
    const plain = !fullPage && !clip && !omitBackground && (emulatedViewportOf(page)?.pixelRatio ?? 1) === 1;
    return plain ? take() : activity.disturb(take);
  });
}

export function activityOn(page: PuppeteerPage, firefox: boolean): PageActivity {
  return activityOf(page, (activity) => hook(page, firefox, activity));
}

/** Only a recording that is sampled, or that follows the program, needs to know of these. */
export const cueActions = oncePer((page: PuppeteerPage, activity: PageActivity) => {
  const parts = page as unknown as Record<string, object | undefined> & { mainFrame?(): object };
  const owners: Record<string, object | undefined> = { page, frame: parts.mainFrame?.() };
  for (const [part, names] of Object.entries(ACTIONS)) {
    for (const name of names) {
      const cueAndAct = (act: () => Promise<unknown>) => () => {
        activity.cue();
        return act();
      };
      intercept(owners[part] ?? parts[part], name, (act) => activity.attend(cueAndAct(act)));
    }
  }
});
