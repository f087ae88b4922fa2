// Where Puppeteer's pointer goes. The actions of its elements and locators end in these calls.
import { intercept } from '../intercept';
import { ACROSS_SCRIPT, placer, type PageMarks } from '../live/marks';
import { asOwnRequest } from '../live/page-activity';
import { oncePer } from '../once';
import type { PuppeteerPage } from './page';

interface Parts {
  mouse?: object;
  touchscreen?: object;
  evaluate(script: string): Promise<unknown>;
  viewport?(): { width: number; isMobile?: boolean } | null;
}

export const followPointer = oncePer((page: PuppeteerPage, marks: PageMarks) => {
  const parts = page as unknown as Parts;
  const place = placer(
    () => (parts.viewport?.()?.isMobile ? undefined : parts.viewport?.()?.width),
    () => asOwnRequest(() => parts.evaluate(ACROSS_SCRIPT)),
  );
  let point = { x: 0, y: 0 };
  const hook = (device: object | undefined, method: string, does: 'move' | 'click' | 'tap') =>
    intercept(device, method, (call, x: unknown, y: unknown) => {
      if (typeof x === 'number' && typeof y === 'number') point = { x, y };
      if (marks.wanted) marks[does](place(point));
      return call();
    });
  hook(parts.mouse, 'move', 'move');
  hook(parts.mouse, 'down', 'click');
  hook(parts.mouse, 'click', 'click');
  hook(parts.touchscreen, 'touchStart', 'tap');
});
