import { coded, FramereelError } from '../errors';
import type { Target } from '../io/destination';
import { PageRecording, type RecordedPage, type Start } from '../live/page-recording';
import type { RecordOptions } from '../live/record-options';
import type { Driver } from './driver';
import { DriverSession } from './session';
import { sourceOf } from './sources';

export async function recordSession(
  driver: Driver,
  target: Target,
  options: RecordOptions,
  start: Start,
): Promise<PageRecording> {
  const session = DriverSession.of(driver);
  await start.deadline.waitFor('The WebDriver session', session.ready).catch((error: unknown) => {
    throw coded(error, 'INVALID_ARGUMENT', 'Cannot record a WebDriver session that does not answer');
  });
  if (session.gone) throw new FramereelError('INVALID_ARGUMENT', 'Cannot record a WebDriver session that has ended');
  const lastPaint = async () => recording.endCapture(true);
  const page: RecordedPage = {
    // To ask for the window's address would dismiss a dialog, and a page that shows something starts its video at once.
    startsBlank: true,
    source: (capture) => sourceOf(session, capture, start.ofTest ?? false),
    onGone: (listener) => {
      if (session.gone) listener();
      session.on('gone', listener);
      return () => void session.off('gone', listener);
    },
    decorate: async () => {
      session.beforeQuit.add(lastPaint);
      return async () => void session.beforeQuit.delete(lastPaint);
    },
  };
  const recording = await PageRecording.start(page, target, options, start);
  return recording;
}
