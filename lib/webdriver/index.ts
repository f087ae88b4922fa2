import { expected } from '../errors';
import type { Target } from '../io/destination';
import { beginStart, type PageRecording } from '../live/page-recording';
import type { RecordOptions } from '../live/record-options';
import { recordSession } from './record';
import { seleniumDriver, type SeleniumDriver } from './selenium';
import { webdriverioDriver, type WebdriverIOBrowser } from './webdriverio';

export { VideoService, type VideoServiceOptions } from './service';
export type { PageRecording, RecordOptions };

/** Starts recording the window that a WebDriver test is in, wherever it goes, and resolves once the first frame is in. */
export async function record(
  driver: SeleniumDriver | WebdriverIOBrowser,
  target: Target,
  options: RecordOptions = {},
): Promise<PageRecording> {
  const given = (driver ?? {}) as Partial<SeleniumDriver & WebdriverIOBrowser>;
  if (typeof given.getExecutor === 'function')
    return recordSession(seleniumDriver(driver as SeleniumDriver), target, options, beginStart(options));
  if (typeof given.sessionId !== 'string' || !given.options)
    throw expected("selenium-webdriver's driver, or one browser of WebdriverIO's", driver);
  return recordSession(webdriverioDriver(driver as WebdriverIOBrowser), target, options, beginStart(options));
}
