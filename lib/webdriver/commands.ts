// WebdriverIO's commands as a test's steps, and what they type.
import { endAction, type Action, type Timeline } from '../attempt/timeline';
import { messageOf } from '../errors';
import { FOCUSED_FIELDS_SCRIPT, InputLog, type Field, type Hiding, type UserInput } from '../report/input-log';
import type { Secrets } from '../report/secrets';
import type { ElementReference } from './driver';
import { outline } from './marks';
import { DriverSession } from './session';
import { addHook, listen, referenceTo, webdriverioDriver } from './webdriverio';
import type { BidiMessage, CommandEvent, WebdriverIOBrowser } from './webdriverio';

/** Those that a viewer would see or wait for. The commands that they are made of are left out. */
const ACTIONS =
  /^(url|back|forward|refresh|(double)?click|tap|(set|add|clear)Value|keys|performActions|selectBy\w+|scroll(IntoView)?|swipe|moveTo|dragAndDrop|(new|switch|switchTo|close)Window|switchFrame|setViewport|setWindowSize|(accept|dismiss)Alert|sendAlertText|wait(For\w+|Until)|pause|reloadSession)$/i;
/** Their first argument is no typed text. */
const WITH_ARGUMENT = /^(url|newWindow|switchWindow|pause)$/;
/** WebDriver writes keys such as Enter as characters of Unicode's private area. */
const SPECIAL_KEY = /([\ue000-\uf8ff])/;
const KEY_NAMES: Record<string, string> = { '\ue008': 'Shift', '\ue050': 'Shift', '\ue00d': 'Space' };
/** What an event has in place of a text with the option `mask`. */
const MASKED = '**MASKED**';

const sessionOf = (browser: WebdriverIOBrowser) => DriverSession.of(webdriverioDriver(browser));
const keyOf = (key: string): UserInput => ({ key: SPECIAL_KEY.test(key) ? (KEY_NAMES[key] ?? 'Special') : key });
/** An element's command is announced twice, and the first time without its arguments. */
const textOf = (text: unknown): UserInput[] =>
  (typeof text === 'string' || typeof text === 'number' ? String(text) : '')
    .split(SPECIAL_KEY)
    .flatMap((part, index) => (index % 2 ? keyOf(part) : part ? { text: part } : []));

function inputsOf(name: string, [first, second]: unknown[]): UserInput[] {
  if (['setValue', 'addValue', 'sendAlertText'].includes(name)) return textOf(first);
  if (name === 'elementSendKeys') return textOf(second);
  if (name !== 'performActions' || !Array.isArray(first)) return [];
  const actions = (first as { actions?: { type: string; value?: string }[] }[]).flatMap(
    (source) => source.actions ?? [],
  );
  return actions.flatMap(({ type, value }) => (type === 'keyDown' && value ? keyOf(value) : []));
}

interface Step {
  /** What its end will be known by. */
  id: unknown;
  action: Action;
  session?: DriverSession;
  /** The last that one of its commands was for. */
  element?: ElementReference;
}

function endStep({ action, session, element }: Step, error: string | undefined): void {
  endAction(action, error);
  if (error === undefined || !session) return;
  session.activity.cue();
  if (element) outline(session, element);
}

/** What is typed in one browser. Two browsers may type at once, and their keys must not be taken for one text. */
class BrowserTyping {
  readonly log: InputLog;
  private running: { args: unknown[]; inputs: UserInput[] } | undefined;

  constructor(secrets: Secrets) {
    this.log = new InputLog(secrets);
  }

  /** `isStep` for a command that begins a step. */
  begin(name: string, args: unknown[], isStep: boolean): void {
    const inputs = inputsOf(name, args);
    if (this.add(inputs)) this.running = { args, inputs };
    else if (!this.running && isStep && name !== 'keys') this.log.end();
  }

  /** Returns what the command typed. */
  end(args: unknown[]): UserInput[] {
    const { running } = this;
    if (running?.args !== args) return [];
    this.running = undefined;
    return running.inputs;
  }

  forget(): void {
    this.running = undefined;
  }

  /** `setValue` goes on to send the same text by other commands. */
  add(inputs: UserInput[]): boolean {
    if (inputs.length === 0 || JSON.stringify(inputs) === JSON.stringify(this.running?.inputs)) return false;
    for (const input of inputs) this.log.add(input);
    return true;
  }
}

export class CommandLog {
  private timeline: Timeline | undefined;
  /** By browser. An assertion does not say which it is for. */
  private readonly steps = new Map<WebdriverIOBrowser | 'assertion', Step>();
  private readonly typings: BrowserTyping[] = [];

  constructor(
    private readonly secrets: Secrets,
    private readonly hiding: Hiding | undefined,
  ) {}

  /** Where the steps go from now on. What a test that timed out has left running ends here. */
  writeTo(timeline: Timeline | undefined): void {
    for (const step of this.steps.values()) endAction(step.action);
    this.steps.clear();
    for (const typing of this.typings) typing.forget();
    this.timeline = timeline;
  }

  /** Adds what has been typed to the secrets. */
  flush(): void {
    for (const { log } of this.typings) log.flush();
  }

  watch(browser: WebdriverIOBrowser): void {
    const typing = new BrowserTyping(this.secrets);
    this.typings.push(typing);
    const begin = (name: string, args: unknown[], selector: unknown, elementId: unknown) => {
      typing.begin(name, args, ACTIONS.test(name) && !this.steps.has(browser));
      this.onCommand(browser, name, args, WITH_ARGUMENT.test(name) ? args[0] : selector);
      const step = this.steps.get(browser) ?? this.steps.get('assertion');
      if (step) step.element = referenceTo(elementId) ?? step.element;
    };
    // A service's own hooks are not told which element a command is for.
    addHook(browser, 'beforeCommand', function (name, args) {
      begin(name, args, this.selector, this.elementId);
    });
    addHook(browser, 'afterCommand', async (_name, args, _result, error) => {
      this.end(browser, args, error ? messageOf(error) : undefined);
      const inputs = typing.end(args);
      const isMasked = args.some((option) => (option as { mask?: boolean } | null)?.mask);
      if (inputs.length === 0 || this.hiding !== 'passwords' || error || isMasked) return;
      const fields = sessionOf(browser)
        .evaluate(FOCUSED_FIELDS_SCRIPT)
        .then((found) => (found ?? []) as Field[]);
      for (const input of inputs) typing.log.locate(input, () => fields);
      await Promise.allSettled([fields, typing.log.located()]);
    });
    // WebdriverIO leaves a command's hooks out while another's are running, but it announces every request.
    listen(browser, 'command', ({ command, method, body }: CommandEvent) => {
      if (method && body?.text !== MASKED) typing.add(inputsOf(command, [body?.actions ?? body?.text, body?.text]));
    });
    listen(browser, 'bidiCommand', ({ method, params }: BidiMessage) => {
      if (method === 'input.performActions') typing.add(inputsOf('performActions', [params?.actions]));
    });
  }

  beginAssertion(name: string): void {
    if (!this.timeline || this.steps.size > 0) return;
    const action = this.timeline.beginAction({ label: `expect ${name}`, detail: '' });
    this.steps.set('assertion', { id: name, action });
  }

  endAssertion(name: string, error: string | undefined): void {
    this.end('assertion', name, error);
  }

  private onCommand(browser: WebdriverIOBrowser, name: string, args: unknown[], subject: unknown): void {
    if (!this.timeline || this.steps.has(browser)) return;
    let step = this.steps.get('assertion');
    if (!step && ACTIONS.test(name)) {
      const detail = typeof subject === 'string' || typeof subject === 'number' ? String(subject) : '';
      step = { id: args, action: this.timeline.beginAction({ label: name, detail }) };
      this.steps.set(browser, step);
    }
    if (!step || step.session) return;
    step.session = sessionOf(browser);
    step.action.page = step.session.activity;
  }

  private end(owner: WebdriverIOBrowser | 'assertion', id: unknown, error: string | undefined): void {
    const step = this.steps.get(owner);
    if (!step || step.id !== id) return;
    this.steps.delete(owner);
    endStep(step, error);
  }
}
