import { checkSignal } from '../abort';
import type { Area, View } from '../addon/display';
import { checkObject, expected, FramereelError, type WarningHandler } from '../errors';
import { keysOf, unknownKeys } from '../io/unknown-keys';
import { Deadline, Timeout } from '../live/deadline';
import { PageRecording, type RecordedPage } from '../live/page-recording';
import { noticesOn, type RecordOptions } from '../live/record-options';
import { checkSize } from '../writer/frames';
import type { Target } from '../writer/open-video';
import { DISPLAY_PATIENCE, DisplayConnection } from './connection';
import { DisplaySource } from './display-source';

const MAX_WINDOW_ID = 2 ** 29 - 1;

export interface DisplayOptions extends Omit<RecordOptions, 'marks' | 'pageAudio'> {
  /** Such as `:99`, or `127.0.0.1:99` for TCP. Default: the variable DISPLAY. */
  display?: string;
  /** The id of one window, which is recorded whole even when it is covered. Default: the whole screen. */
  window?: number;
  /** A part of the screen, or of the window. */
  area?: Area;
  /** Draw the mouse pointer. Default: true for a screen, false for a window. */
  pointer?: boolean;
}

const OWN_KEYS = keysOf<Omit<DisplayOptions, keyof RecordOptions>>({
  display: true,
  window: true,
  area: true,
  pointer: true,
});
const PAGE_KEYS = ['marks', 'pageAudio'];

const ROOTLESS =
  'The X server keeps no picture of its screen, so the video is black. That is how Xwayland runs on a Wayland desktop: ' +
  'record one window with the option window, or run the program under xvfb-run';
const COVERED = 'The X server has no Composite extension, so whatever covers the window will be in its video';

function readArea(area: Area): Area {
  const { x = 0, y = 0 } = checkObject(area, 'area');
  for (const [name, value] of Object.entries({ x, y })) {
    if (!Number.isInteger(value) || value < 0 || value > 32767)
      throw expected(`a whole number from 0 to 32767 for the area's ${name}`, value);
  }
  return { x, y, ...checkSize(area, 'the area', 'INVALID_ARGUMENT') };
}

function readView(options: DisplayOptions): View {
  const { display, window, area, pointer = window === undefined } = checkObject(options, 'options');
  if (display !== undefined && typeof display !== 'string') throw expected("a name such as ':99' for display", display);
  if (window !== undefined && !(Number.isInteger(window) && window > 0 && window <= MAX_WINDOW_ID))
    throw expected("a window's id, such as 0x200003, for window", window);
  if (typeof pointer !== 'boolean') throw expected('true or false for pointer', pointer);
  return { window, area: area === undefined ? undefined : readArea(area), pointer };
}

async function watch(display: DisplayConnection, view: View): Promise<RecordedPage> {
  const { showsCoveredParts, hasPicture } = await display.ask('watch', view);
  // A window that is not shown yet has its size only when it is. Nothing but a joined video needs it beforehand.
  const size = (await display.ask('grab')) ?? { width: 2, height: 2 };
  const listeners = new Set<() => void>();
  let warn: WarningHandler | undefined;
  const onLost = ({ code, message }: FramereelError) => {
    // To close is a window's usual end, as it is a page's.
    if (code !== 'NO_SUCH_WINDOW')
      warn?.(new FramereelError('CAPTURE_FAILED', `The video of the display ${display.name} ends early: ${message}`));
    for (const listener of listeners) listener();
  };
  display.handlers = { onLost };
  return {
    startsBlank: false,
    source: ({ motion }) => new DisplaySource(display, size, motion),
    onGone: (listener) => {
      if (display.ended) listener();
      listeners.add(listener);
      return () => void listeners.delete(listener);
    },
    decorate: async (onWarning) => {
      warn = onWarning;
      if (!showsCoveredParts) warn(new FramereelError('OPTION_NOTICE', COVERED));
      if (!hasPicture) warn(new FramereelError('CAPTURE_FAILED', ROOTLESS));
      return async () => display.close();
    },
  };
}

/** Starts recording an X display, or a window or area of it. Linux only. */
export async function recordDisplay(target: Target, options: DisplayOptions = {}): Promise<PageRecording> {
  const view = readView(options);
  checkSignal(options.signal);
  const notices = [
    ...noticesOn(options, OWN_KEYS),
    ...PAGE_KEYS.filter((key) => key in options).map((key) => `The option ${key} is for a page, and does nothing here`),
    ...unknownKeys(options.area, ['x', 'y', 'width', 'height'], 'area'),
  ];
  const deadline = new Deadline(DISPLAY_PATIENCE, { signal: options.signal });
  const display = await DisplayConnection.open(options.display, deadline);
  try {
    const screen = await deadline.race('The X server', watch(display, view)).catch((error: unknown) => {
      throw error instanceof Timeout ? display.giveUp() : error;
    });
    const recording = await PageRecording.start(
      screen,
      target,
      { ...options, pageAudio: false },
      { deadline, notices },
    );
    void recording.cutOff.then(() => display.close());
    return recording;
  } catch (error) {
    display.close();
    throw error;
  }
}
