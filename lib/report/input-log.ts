// Decides which of a test's typing is secret. All of it is, unless it is known to have gone into an ordinary field.
import { debug } from '../debug';
import { expected, messageOf } from '../errors';
import { within } from '../live/deadline';
import { characterOf, Typing, type Secrets } from './secrets';

const LOOK_PATIENCE = 1000;

export type Hiding = 'typed' | 'passwords';

export interface UserInput {
  text?: string;
  /** One key or chord. */
  key?: string;
  /** It need not be hidden. Read only when the log is flushed, so it may be found out later. */
  plain?: boolean;
}

export interface Field {
  value: string;
  confidential: boolean;
}

/** Runs in the page, and gives the fields that have the focus, in its own document and those that it may look into. */
export const FOCUSED_FIELDS_SCRIPT = String.raw`(() => {
  let field = document.activeElement;
  for (let inner; (inner = (field?.shadowRoot ?? field?.contentDocument)?.activeElement); ) field = inner;
  const value = field?.isContentEditable ? field.innerText : field?.value;
  if (typeof value !== 'string') return [];
  const purpose = ['type', 'autocomplete', 'name', 'id'].map((name) => field.getAttribute(name)).join(' ');
  const named = /passw|passphrase|passcode|pwd|secret|token|api.?key|one-time-code|cc-number|cc-csc|card.?n|cvv|cvc/i;
  const masked = /disc|circle|square/.test(getComputedStyle(field).webkitTextSecurity);
  return [{ value, confidential: masked || named.test(purpose) }];
})()`;

export function readHiding(hide: Hiding | undefined = 'typed', note: (message: string) => void): Hiding {
  if (hide === 'typed' || hide === 'passwords') return hide;
  note(`${expected('typed or passwords for hide', hide).message}. All typed text is hidden.`);
  return 'typed';
}

/** A page may regroup what is typed, or change its case. */
const essenceOf = (text: string) => text.replace(/[^\p{L}\p{N}]/gu, '').toLowerCase() || text;

export class InputLog {
  /** Undefined stands for any other action. */
  private inputs: (UserInput | undefined)[] = [];
  private looks: Promise<unknown>[] = [];

  constructor(private readonly secrets: Secrets) {}

  add(input: UserInput): void {
    this.inputs.push(input);
  }

  /** The test does something else. */
  end(): void {
    if (this.inputs.at(-1)) this.inputs.push(undefined);
  }

  /** Right after an input, finds out from the fields that have the focus where it went. */
  locate(input: UserInput, look: () => Promise<Field[]>): void {
    const typed = input.text ?? characterOf(input.key ?? '');
    if (!typed) return;
    const judge = (fields: Field[]) => {
      const holding = fields.filter(({ value }) => `${essenceOf(value)} ${value}`.includes(essenceOf(typed)));
      input.plain = holding.length > 0 && !holding.some(({ confidential }) => confidential);
    };
    this.looks.push(
      within(LOOK_PATIENCE, 'The question which field has the focus', look())
        .then(judge)
        .catch((error: unknown) => debug(`an input stays hidden: ${messageOf(error)}`)),
    );
  }

  async located(): Promise<void> {
    await Promise.all(this.looks.splice(0));
  }

  /** Adds the secrets, and returns the texts that hold none. */
  flush(): string[] {
    const plainTexts = new Set<string>();
    const secret = new Typing(this.secrets);
    const plain = new Typing({ add: (text) => Boolean(text && plainTexts.add(text)) });
    for (const input of [...this.inputs.splice(0), undefined]) {
      const [typing, other] = input?.plain ? [plain, secret] : [secret, plain];
      // Shift belongs to the run of keys around it, of either kind.
      if (input?.key === undefined || !/^shift$/i.test(input.key)) other.end();
      if (input?.text !== undefined) typing.text(input.text);
      else if (input?.key !== undefined) typing.key(input.key);
      else typing.end();
    }
    return [...plainTexts].filter((text) => this.secrets.hide(text) === text);
  }
}
