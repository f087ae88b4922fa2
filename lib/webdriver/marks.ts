// Marks that come from asking the driver where an element is.
import type { Place } from '../addon/addon';
import { debug } from '../debug';
import { messageOf } from '../errors';
import { ACROSS_SCRIPT } from '../live/marks';
import { oncePer } from '../once';
import type { ElementReference } from './driver';
import type { DriverSession } from './session';

const PATIENCE = 700;

/** Runs in the page. From inside a frame of another origin, the element's place cannot be known. */
const BOX_SCRIPT = `((element) => {
  let { x, y, width, height } = element.getBoundingClientRect();
  let inView = true;
  for (let view = window; ; view = view.parent) {
    inView &&= x >= 0 && y >= 0 && x + width <= view.innerWidth && y + height <= view.innerHeight;
    if (view === top) break;
    const frame = view.frameElement;
    if (!frame) return null;
    const { paddingLeft, paddingTop } = view.parent.getComputedStyle(frame);
    x += frame.getBoundingClientRect().x + frame.clientLeft + parseFloat(paddingLeft);
    y += frame.getBoundingClientRect().y + frame.clientTop + parseFloat(paddingTop);
  }
  const { innerWidth, visualViewport } = top;
  const across = ${ACROSS_SCRIPT};
  return width && { x: x - visualViewport.offsetLeft, y: y - visualViewport.offsetTop, width, height, across, inView };
})(arguments[0]) || false`;

type Box = Required<Place> & { inView: boolean };

async function boxOf({ own, driver }: DriverSession, element: ElementReference): Promise<Box | undefined> {
  return ((await own.insist(() => driver.evaluate(BOX_SCRIPT, element), PATIENCE)) as Box | false) || undefined;
}

const centreOf = (box: Box | undefined): Place | undefined =>
  box?.inView ? { x: box.x + box.width / 2, y: box.y + box.height / 2, across: box.across } : undefined;

export function outline(session: DriverSession, element: ElementReference): void {
  if (session.activity.marks.wanted) session.activity.marks.outline(boxOf(session, element));
}

/** For a browser without DevTools. An element that the driver has to scroll to is measured again after the click. */
export const followClicks = oncePer((session: DriverSession) => {
  const { marks } = session.activity;
  session.own.beforeAction.add(async (command) => {
    const element = command.kind === 'acts' && command.clicks;
    if (!element || !marks.wanted) return;
    const box = await boxOf(session, element).catch((error: unknown) => void debug(messageOf(error)));
    if (box && !box.inView) session.once('acted', () => marks.click(boxOf(session, element).then(centreOf)));
    else session.once('action', () => marks.click(centreOf(box)));
  });
});
