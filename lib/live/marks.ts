// The pointer, clicks and a failed step's element. A tool says where they are, and the encoder draws them.
import type { MarkKind, Place } from '../addon/addon';
import { debug } from '../debug';
import { messageOf } from '../errors';
import { now } from '../time';
import { Sequence, within } from './deadline';
import type { FrameSource } from './frame-source';

const MEASURING_PATIENCE = 700;
/** What a test does next takes this long to show, and until then an element's outline is in the right place. */
const OUTLINE_LINGERS = 150;

/** Runs in the page. A phone may show only a part of it, and elsewhere the picture has the scroll bar in it. */
export const ACROSS_SCRIPT = '(innerWidth - visualViewport.width < 25 ? innerWidth : visualViewport.width)';

export interface Mark {
  kind: MarkKind;
  /** With none, it ends the last mark of its kind. */
  place: Place | undefined;
  moment: number;
}

type Finding = Place | undefined | Promise<Place | undefined>;

/** One page's marks. They are told in order, however long it takes to find out where each is. */
export class PageMarks {
  private readonly listeners = new Set<(mark: Mark) => void>();
  private readonly inOrder = new Sequence();
  private pointer: Place | undefined;
  private outlined = false;

  get wanted(): boolean {
    return this.listeners.size > 0;
  }

  /** The listener first hears how things stand, which ends the marks of a page before. Returns the function that stops. */
  listen(listener: (mark: Mark) => void): () => void {
    this.listeners.add(listener);
    for (const kind of ['element', 'click', 'pointer'] as const)
      listener({ kind, place: kind === 'pointer' ? this.pointer : undefined, moment: now() });
    return () => void this.listeners.delete(listener);
  }

  /** With no place, the pointer is hidden. */
  move(place: Finding, moment = now()): void {
    this.add('pointer', place, moment);
  }

  click(place: Finding, moment = now()): void {
    this.add('pointer', place, moment);
    this.add('click', place, moment);
  }

  /** A finger leaves no pointer. */
  tap(place: Finding, moment = now()): void {
    this.add('click', place, moment);
  }

  outline(place: Finding): void {
    this.outlined = true;
    this.add('element', place, now());
  }

  endOutline(): void {
    if (this.outlined) this.add('element', undefined, now() + OUTLINE_LINGERS);
    this.outlined = false;
  }

  /** Resolves when all marks so far have been told. */
  settled(): Promise<void> {
    return this.inOrder.run(async () => undefined);
  }

  private add(kind: MarkKind, finding: Finding, moment: number): void {
    const found =
      finding instanceof Promise
        ? within(MEASURING_PATIENCE, 'The question where a mark is', finding, false).catch((error: unknown) =>
            debug(`a mark is left out: ${messageOf(error)}`),
          )
        : finding;
    void this.inOrder.run(async () => {
      const place = (await found) ?? undefined;
      if (kind === 'pointer') this.pointer = place;
      for (const listener of this.listeners) listener({ kind, place, moment });
    });
  }
}

/** Places points of a viewport whose width has to be asked for. A burst of moves shares one question. */
export function placer(
  knownWidth: () => number | undefined,
  ask: () => Promise<unknown>,
): (box: Omit<Place, 'across'>) => Place | Promise<Place> {
  let asking: Promise<unknown> | undefined;
  return (box) => {
    const across = knownWidth();
    if (across) return { ...box, across };
    asking ??= ask().finally(() => (asking = undefined));
    return asking.then((answer) => ({ ...box, across: Number(answer) }));
  };
}

export function withMarks(source: FrameSource, marks: PageMarks): FrameSource {
  let stopListening: (() => void) | undefined;
  return {
    start: (sink) => {
      stopListening = marks.listen((mark) => sink.mark(mark));
      return source.start(sink);
    },
    stop: async (lastPaint) => {
      const settled = lastPaint?.waitFor('The last marks', marks.settled());
      await Promise.all([source.stop(lastPaint), settled]).finally(stopListening);
    },
  };
}
