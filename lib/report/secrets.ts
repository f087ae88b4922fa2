// Finds typed text in other text, however it was cut, cased or encoded on the way.

export const HIDDEN = '•••';
/** Any piece of this length is hidden, so it does not matter where a message cuts a text short. */
const PIECE = 6;
/** Shorter texts are hidden only as words of their own. */
const SHORTEST_INSIDE_WORD = 3;

/** Text in another spelling, and for each of its units the part of the original that it came from. */
interface View {
  text: string;
  starts: number[];
  ends: number[];
}

type Rewrite = [pattern: RegExp, replace: (match: string) => string];

const character = (code: number) => (code <= 0x10ffff ? String.fromCodePoint(code) : '');
const NAMED: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'", nbsp: ' ' };

const PERCENT: Rewrite = [
  /%[0-7][\da-f]|%[c-f][\da-f](?:%[89ab][\da-f])+/gi,
  (match) => Buffer.from(match.replaceAll('%', ''), 'hex').toString(),
];
const BACKSLASH: Rewrite = [
  /\\(?:ud[89ab][\da-f]{2}\\u[\da-f]{4}|u[\da-f]{4}|u\{[\da-f]+\}|x[\da-f]{2}|.)/gis,
  (match) => {
    if (match.length === 2) return /[fnrtv]/.test(match) ? ' ' : match.slice(1);
    return (match.match(/[\da-f]+/gi) ?? []).map((digits) => character(parseInt(digits, 16))).join('');
  },
];
const ENTITY: Rewrite = [
  /&(?:#\d+|#x[\da-f]+|amp|lt|gt|quot|apos|nbsp);/gi,
  (match) => NAMED[match.slice(1, -1).toLowerCase()] ?? character(Number(`0${match.slice(2, -1)}`)),
];
/** Each is tried beside the others, since a secret may itself look like an escape. */
const DECODINGS = [
  [],
  [PERCENT],
  [PERCENT, PERCENT],
  [BACKSLASH],
  [BACKSLASH, BACKSLASH],
  [BACKSLASH, PERCENT],
  [PERCENT, BACKSLASH],
  [ENTITY],
];

const FOLD: Rewrite[] = [
  [
    /[A-Z]|\P{ASCII}/gu,
    (match) =>
      match.normalize('NFKD').toLowerCase().toUpperCase().toLowerCase().replace(/\p{M}/gu, '').replaceAll('ς', 'σ'),
  ],
  // Forms send a space as a plus sign.
  [/[\s+]+/g, () => ' '],
];
/** A page may regroup what was typed, as it does a card's number. */
const BARE: Rewrite = [/[^\p{L}\p{N}]+/gu, () => ''];

function viewOf(text: string): View {
  const starts = Array.from({ length: text.length }, (_, i) => i);
  return { text, starts, ends: starts.map((start) => start + 1) };
}

function rewrite(view: View, [pattern, replace]: Rewrite): View {
  const result: View = { text: '', starts: [], ends: [] };
  const append = (text: string, first: number, last: number) => {
    result.text += text;
    for (let i = 0; i < text.length; i++) {
      result.starts.push(view.starts[first] ?? 0);
      result.ends.push(view.ends[last] ?? 0);
    }
  };
  let done = 0;
  const copyUntil = (end: number) => {
    for (; done < end; done++) append(view.text.charAt(done), done, done);
  };
  for (const { 0: match, index } of view.text.matchAll(pattern)) {
    copyUntil(index);
    done = index + match.length;
    append(replace(match), index, done - 1);
  }
  if (done === 0) return view;
  copyUntil(view.text.length);
  return result;
}

const respell = (text: string, rewrites: Rewrite[]) =>
  rewrites.reduce((spelled, [pattern, replace]) => spelled.replace(pattern, replace), text);
const inWord = (unit: string | undefined) => /[\p{L}\p{N}]/u.test(unit ?? '');

function addPieces(pieces: Set<string>, text: string): void {
  for (let at = 0; at === 0 || at + PIECE <= text.length; at++) pieces.add(text.slice(at, at + PIECE));
}

function mark(hidden: Uint8Array, { text, starts, ends }: View, pieces: Set<string>): void {
  for (let at = 0; at < text.length; at++) {
    for (let length = Math.min(PIECE, text.length - at); length > 0; length--) {
      const piece = text.slice(at, at + length);
      if (!pieces.has(piece)) continue;
      const joined = (inWord(piece[0]) && inWord(text[at - 1])) || (inWord(piece.at(-1)) && inWord(text[at + length]));
      if (length >= SHORTEST_INSIDE_WORD || !joined) hidden.fill(1, starts[at], ends[at + length - 1]);
    }
  }
}

/** All that a run has typed. */
export class Secrets {
  private readonly known = new Set<string>();
  private readonly pieces = new Set<string>();
  private readonly barePieces = new Set<string>();

  /** False when there is nothing new in it. */
  add(secret: string): boolean {
    const folded = respell(secret, FOLD).trim();
    if (!folded || this.known.has(folded)) return false;
    this.known.add(folded);
    addPieces(this.pieces, folded);
    const bare = respell(folded, [BARE]);
    // Without its spaces, a message has many short words by chance.
    if (bare.length >= PIECE || (bare.length > SHORTEST_INSIDE_WORD && bare !== folded))
      addPieces(this.barePieces, bare);
    return true;
  }

  hide(text: string): string {
    if (this.known.size === 0) return text;
    const hidden = new Uint8Array(text.length);
    const original = viewOf(text);
    for (const decoded of new Set(DECODINGS.map((decoding) => decoding.reduce(rewrite, original)))) {
      const folded = FOLD.reduce(rewrite, decoded);
      mark(hidden, folded, this.pieces);
      mark(hidden, rewrite(folded, BARE), this.barePieces);
    }
    return text.replace(/./gs, (unit, at: number) => (!hidden[at] ? unit : hidden[at - 1] ? '' : HIDDEN));
  }
}

/** What a key or chord types, as TestCafe or Playwright names it: `a`, `shift+a`, `KeyA`, `space`, `Enter`. */
export function characterOf(chord: string): string | undefined {
  const name = chord.replace(/^shift\+(?=.)/i, '').replace(/^(Key|Digit|Numpad)(?=.$)/, '');
  if ([...name].length === 1) return name;
  return /^(space|plus)$/i.test(name) ? ' ' : undefined;
}

/** One test's typing. What it enters key by key, or a digit to a field, is also a secret as a whole. */
export class Typing {
  private run = '';

  constructor(private readonly secrets: Pick<Secrets, 'add'>) {}

  text(text: string): void {
    this.secrets.add(text);
    if (text.length < PIECE) this.run += text;
    else this.end();
  }

  key(chord: string): void {
    const character = characterOf(chord);
    if (character) this.run += character;
    else if (!/^shift$/i.test(chord)) this.end();
  }

  /** The test does something else. */
  end(): void {
    this.secrets.add(this.run);
    this.run = '';
  }
}
