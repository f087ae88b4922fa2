// Where Playwright's pointer goes, and which element a failed call was about.
import type { ElementHandle, Frame, Page } from 'playwright-core';
import { intercept } from '../intercept';
import { watchPointer } from '../live/cdp-pointer';
import type { CdpSession } from '../live/cdp-session';
import { ACROSS_SCRIPT, placer, type PageMarks } from '../live/marks';
import { oncePer } from '../once';
import { serverPageOf, unlisted } from './internals';

interface Request {
  owner: { _type?: string };
  parameters: object | undefined;
}

function placerIn(page: Page): ReturnType<typeof placer> {
  const isPhone = (page.context() as { _options?: { isMobile?: boolean } })._options?.isMobile;
  return placer(
    () => (isPhone ? undefined : page.viewportSize()?.width),
    () => unlisted(page, () => page.evaluate(ACROSS_SCRIPT)),
  );
}

/** Every action ends in these calls, in any browser. With a server elsewhere, only Chromium's `session` can tell. */
export const followPointer = oncePer(
  (page: Page, marks: PageMarks, session: (() => Promise<CdpSession>) | undefined) => {
    const { mouse, touchscreen } = serverPageOf(page) ?? {};
    if (!mouse?._raw && session) watchPointer(session(), marks);
    const place = placerIn(page);
    const hook = (device: object | undefined, method: string, does: 'move' | 'click' | 'tap') =>
      intercept(device, method, (call, ...values) => {
        const [x = 0, y = 0] = values.filter((value) => typeof value === 'number');
        if (marks.wanted) marks[does](place({ x, y }));
        return call();
      });
    hook(mouse?._raw, 'move', 'move');
    hook(mouse?._raw, 'down', 'click');
    hook(mouse?._raw, 'click', 'click');
    hook(touchscreen?._raw, 'tap', 'tap');
  },
);

async function boxOf({ owner, parameters }: Request): ReturnType<ElementHandle['boundingBox']> {
  if (owner._type === 'ElementHandle') return (owner as ElementHandle).boundingBox();
  const { selector } = (parameters ?? {}) as { selector?: string };
  const element = owner._type === 'Frame' && selector ? await (owner as Frame).$(selector) : null;
  return element && element.boundingBox().finally(() => element.dispose());
}

/** Older Playwright answers a failed assertion, where the newer rejects it. */
export function outlineOnFailure<T>(page: Page, marks: PageMarks, request: Request, answer: Promise<T>): Promise<T> {
  if (!marks.wanted) return answer;
  const outline = () => {
    const found = unlisted(page, () => boxOf(request));
    marks.outline(found.then((box) => (box ? placerIn(page)(box) : undefined)));
  };
  const { isNot } = (request.parameters ?? {}) as { isNot?: boolean };
  answer.then(
    (result) => isNot !== undefined && (result as { matches?: boolean })?.matches === isNot && outline(),
    outline,
  );
  return answer;
}
