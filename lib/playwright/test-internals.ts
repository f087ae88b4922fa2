// The private parts of Playwright Test's runner that are used. Without one a feature is missing, and nothing breaks.
import type { TestInfo } from '@playwright/test';

type FixtureFunction = (fixtures: object, use: unknown, testInfo: TestInfo) => unknown;

export interface FixtureList {
  fixtures: Record<string, unknown>;
}

function typeOf(test: object): { fixtures?: unknown } | undefined {
  const symbol = Object.getOwnPropertySymbols(test).find(({ description }) => description === 'testType');
  return symbol && (test as Record<symbol, object | undefined>)[symbol];
}

/** What a `test` was extended with, in order. Every later `extend` starts from a copy of it. */
export function fixtureListsOf(test: object): FixtureList[] | undefined {
  const lists = typeOf(test)?.fixtures;
  return Array.isArray(lists) ? (lists as FixtureList[]) : undefined;
}

/**
 * Playwright refuses a second fixture of one name that differs in its scope, or is automatic or an option. So every `test`
 * that is made from now on leaves `ours` out when a suite has declared such a one.
 */
export function giveWay(test: object, ours: FixtureList['fixtures']): void {
  const type = typeOf(test);
  if (!type) return;
  const differs = (declared: unknown) => {
    const {
      scope = 'test',
      auto,
      option,
    } = ((Array.isArray(declared) && declared[1]) || {}) as Record<string, unknown>;
    return scope !== 'test' || Boolean(auto) || Boolean(option);
  };
  Object.defineProperty(Object.getPrototypeOf(type), 'fixtures', {
    configurable: true,
    set(this: object, lists: FixtureList[]) {
      const clashes = lists.some(({ fixtures }) => Object.keys(ours).some((name) => differs(fixtures[name])));
      const value = clashes ? lists.filter(({ fixtures }) => fixtures !== ours) : lists;
      Object.defineProperty(this, 'fixtures', { value, writable: true, enumerable: true, configurable: true });
    },
  });
}

/**
 * Playwright's fixture that opens contexts, again, but told that `video` is off where the fixture `flag` is true.
 * Overriding `video` itself would hide a spec's `test.use({ video })` from us.
 */
export function contextFactoryWithoutVideo(test: object, flag: string): FixtureList['fixtures'] {
  const declared = fixtureListsOf(test)?.findLast(({ fixtures }) => fixtures._contextFactory)?.fixtures._contextFactory;
  const [original, options] = (Array.isArray(declared) ? declared : [declared]) as [FixtureFunction?, object?];
  const firstParameter = /^[^(]*\(\s*\{/;
  if (typeof original !== 'function' || !firstParameter.test(String(original))) return {};
  const factory: FixtureFunction = (fixtures, ...rest) =>
    original(Reflect.get(fixtures, flag) ? { ...fixtures, video: 'off' } : fixtures, ...rest);
  // Playwright reads from a fixture's source which others it needs.
  factory.toString = () => String(original).replace(firstParameter, `$& ${flag},`);
  return { _contextFactory: options ? [factory, options] : factory };
}

/** `beforeAll` or `afterAll`, while one of them runs. */
export function sharedHookOf(testInfo: TestInfo): string | undefined {
  const timeouts = (testInfo as { _timeoutManager?: Record<string, (() => string) | undefined> })._timeoutManager;
  const running = timeouts?.currentSlotType?.() ?? timeouts?.currentRunnableType?.();
  return running === 'beforeAll' || running === 'afterAll' ? running : undefined;
}

export interface StepData {
  category: string;
  title: string;
  subtitle?: string;
}

interface RunningStep {
  stepId?: unknown;
  group?: string;
  complete(result: { error?: unknown }): void;
}

/**
 * Only reporters are told of steps, so they are taken from the method that all of them pass. `hidden` is for those that
 * reports leave out. The listener may return what to call at the step's end. Returns the function that stops.
 */
export function observeSteps(
  testInfo: TestInfo,
  onStep: (data: StepData, step: { id: unknown; hidden: boolean }) => ((error: unknown) => void) | undefined,
): () => void {
  const internal = testInfo as { _addStep?: (data: StepData, ...rest: unknown[]) => RunningStep };
  const add = internal._addStep;
  if (!add) return () => {};
  internal._addStep = (data, ...rest) => {
    const step = add.call(testInfo, data, ...rest);
    const onEnd = onStep(data, { id: step.stepId, hidden: Boolean(step.group) });
    const complete = step.complete.bind(step);
    step.complete = (result) => {
      onEnd?.(result.error);
      complete(result);
    };
    return step;
  };
  return () => void (internal._addStep = add);
}
