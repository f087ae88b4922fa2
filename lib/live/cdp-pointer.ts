// For a tool that does not say where it clicks, a listener in Chromium does. It runs in a world of its own, which the
// page's scripts cannot see.
import type { Place } from '../addon/addon';
import { debug } from '../debug';
import { messageOf } from '../errors';
import { oncePer } from '../once';
import type { CdpSession } from './cdp-session';
import { ACROSS_SCRIPT, type PageMarks } from './marks';

const WORLD = 'framereel';
const BINDING = 'framereelPointer';

const LISTENER = `for (const type of ['pointermove', 'pointerdown']) addEventListener(type, (event) => {
  const { offsetLeft, offsetTop } = visualViewport;
  globalThis.${BINDING}?.(JSON.stringify({
    does: type === 'pointermove' ? 'move' : event.pointerType === 'touch' ? 'tap' : 'click',
    x: event.clientX - offsetLeft, y: event.clientY - offsetTop, across: window === top ? ${ACROSS_SCRIPT} : 0,
  }));
}, { capture: true, passive: true });`;

type Heard = Place & { does: 'move' | 'tap' | 'click' };
/** Turns a point of a session's outermost frame into one of the viewport. */
type ToViewport = (point: Place) => Promise<Place>;

async function outsideFrame(session: CdpSession, frameId: string, { x, y, across }: Place): Promise<Place> {
  const owner = (await session.send('DOM.getFrameOwner', { frameId })) as { backendNodeId: number };
  const { model } = (await session.send('DOM.getBoxModel', { backendNodeId: owner.backendNodeId })) as {
    model: { content: [number, number] };
  };
  return { x: x + model.content[0], y: y + model.content[1], across };
}

/** A cross-site frame has a process and a session of its own, whose id is `ownFrame`. */
async function listenIn(
  session: CdpSession,
  marks: PageMarks,
  toViewport: ToViewport,
  ownFrame?: string,
): Promise<void> {
  const frames = new Map<number, string>();
  session.on('Runtime.executionContextCreated', ({ context }) => {
    if (context.name === WORLD && context.auxData) frames.set(context.id, context.auxData.frameId);
  });
  session.on('Runtime.executionContextDestroyed', ({ executionContextId }) => frames.delete(executionContextId));
  session.on('Runtime.bindingCalled', ({ name, payload, executionContextId }) => {
    if (name !== BINDING || !marks.wanted) return;
    const { does, ...point } = JSON.parse(payload) as Heard;
    const frame = frames.get(executionContextId);
    if (point.across) marks[does](point);
    else if (frame === ownFrame) marks[does](toViewport(point));
    else if (frame) marks[does](outsideFrame(session, frame, point).then(toViewport));
  });
  const requests: [string, object?][] = [
    ['Page.enable'],
    ['Runtime.enable'],
    ['Runtime.addBinding', { name: BINDING, executionContextName: WORLD }],
    ['Page.addScriptToEvaluateOnNewDocument', { source: LISTENER, worldName: WORLD, runImmediately: true }],
  ];
  if (session.child) {
    session.on('Target.attachedToTarget', ({ sessionId, targetInfo: { targetId } }) => {
      const outside: ToViewport = (point) => outsideFrame(session, targetId, point).then(toViewport);
      const child = session.child?.(sessionId);
      if (child) listenIn(child, marks, outside, targetId).catch(note);
    });
    const frameTargets = {
      autoAttach: true,
      waitForDebuggerOnStart: false,
      flatten: true,
      filter: [{ type: 'iframe' }],
    };
    requests.push(['Target.setAutoAttach', frameTargets]);
  }
  await Promise.all(requests.map((request) => session.send(...request)));
}

function note(error: unknown): void {
  debug(`the pointer cannot be followed: ${messageOf(error)}`);
}

const listenOnce = oncePer((session: CdpSession, marks: PageMarks) => {
  const toViewport: ToViewport = async (point) => {
    const answer = await session.send('Runtime.evaluate', { expression: ACROSS_SCRIPT });
    return { ...point, across: (answer as { result: { value: number } }).result.value };
  };
  listenIn(session, marks, toViewport).catch(note);
});

/** Goes on for as long as the session lasts. */
export function watchPointer(opening: CdpSession | Promise<CdpSession>, marks: PageMarks): void {
  Promise.resolve(opening).then((session) => listenOnce(session, marks), note);
}
