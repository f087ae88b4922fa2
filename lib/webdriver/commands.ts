// WebdriverIO's commands as a test's steps, and what they type.
import type { Field, UserInput, InputLog } from '../report/input-log';
import type { Wording } from '../report/steps';
import type { EndSpan, Timeline } from '../report/timeline';
import { addHook, type WebdriverIOBrowser } from './webdriverio';

/** Those that a viewer would see or wait for. The commands that they are made of are left out. */
const ACTIONS =
  /^(url|back|forward|refresh|(double)?click|tap|(set|add|clear)Value|keys|performActions|selectBy\w+|scroll(IntoView)?|swipe|moveTo|dragAndDrop|(new|switch|switchTo|close)Window|switchFrame|setViewport|setWindowSize|(accept|dismiss)Alert|sendAlertText|wait(For\w+|Until)|pause|reloadSession)$/i;
/** Their first argument is no typed text. */
const WITH_ARGUMENT = /^(url|newWindow|switchWindow|pause)$/;
/** WebDriver writes keys such as Enter as characters of Unicode's private area. */
const SPECIAL_KEY = /([\ue000-\uf8ff])/;
const KEY_NAMES: Record<string, string> = { '\ue008': 'Shift', '\ue050': 'Shift', '\ue00d': 'Space' };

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

export class CommandLog {
  private timeline: Timeline | undefined;
  private action: { id: unknown; end: EndSpan } | undefined;
  private typing: { args: unknown[]; inputs: UserInput[] } | undefined;

  constructor(private readonly inputs: InputLog) {}

  /** Where the steps go from now on. What a test that timed out has left running ends here. */
  writeTo(timeline: Timeline | undefined): void {
    this.action?.end();
    this.action = this.typing = undefined;
    this.timeline = timeline;
  }

  /** With `focusedFields`, text that goes into an ordinary field is no secret. */
  watch(browser: WebdriverIOBrowser, focusedFields?: () => Promise<Field[]>): void {
    const begin = (name: string, args: unknown[], selector: unknown) => {
      const subject = WITH_ARGUMENT.test(name) ? args[0] : selector;
      const detail = typeof subject === 'string' || typeof subject === 'number' ? String(subject) : '';
      this.noteTyping(name, args);
      if (ACTIONS.test(name)) this.begin({ label: name, detail }, args);
    };
    // A service's own hooks are not told which element a command is for.
    addHook(browser, 'beforeCommand', function (name, args) {
      begin(name, args, this.selector);
    });
    addHook(browser, 'afterCommand', async (_name, args, _result, error) => {
      this.end(args, Boolean(error));
      if (this.typing?.args !== args) return;
      const { inputs } = this.typing;
      this.typing = undefined;
      if (!focusedFields || error || args.some((option) => (option as { mask?: boolean } | null)?.mask)) return;
      const fields = focusedFields();
      for (const input of inputs) this.inputs.locate(input, () => fields);
      await Promise.allSettled([fields, this.inputs.located()]);
    });
  }

  /** `id` is what its end will be known by. */
  begin(wording: Wording, id: unknown): void {
    if (this.timeline) this.action ??= { id, end: this.timeline.beginAction(wording) };
  }

  end(id: unknown, failed: boolean): void {
    if (!this.action || this.action.id !== id) return;
    this.action.end(failed);
    this.action = undefined;
  }

  private noteTyping(name: string, args: unknown[]): void {
    const inputs = inputsOf(name, args);
    // `setValue` goes on to send the same text by other commands.
    const sameText = this.typing && JSON.stringify(inputs) === JSON.stringify(this.typing.inputs);
    if (inputs.length > 0 && !sameText) {
      for (const input of inputs) this.inputs.add(input);
      this.typing = { args, inputs };
    } else if (!this.typing && !this.action && ACTIONS.test(name) && name !== 'keys') {
      this.inputs.end();
    }
  }
}
