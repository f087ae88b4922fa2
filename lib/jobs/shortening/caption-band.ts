// Captions in a band below the picture, as a script for libass. They hang from the band's top, so none can cover the picture.
import type { Cue } from '../../addon/addon';
import type { Size } from '../../options/types';

const MOST_LINES = 5;
/** Of the packaged font, in its line heights, with room for the ends of lines that wrapping leaves empty. */
const LETTER_WIDTH = 0.52;
const FAILURE_COLOUR = '{\\c&H9A9AFF&}';

/** A word joiner keeps a backslash from being an escape. */
const literal = (line: string) => line.replaceAll('\\', '\\\u2060').replace(/[{}]/g, '\\$&');

function clock(milliseconds: number): string {
  const time = Math.floor(milliseconds / 10) * 10;
  return `${Math.floor(time / 3_600_000)}${new Date(time).toISOString().slice(13, 22)}`;
}

/** Breaks at spaces, and inside a word that is longer than a line, which libass would let run off the edge. */
const wrapped = (line: string, letters: number) =>
  line.match(new RegExp(String.raw`\S.{0,${letters - 1}}(?=\s|$)|\S{1,${letters}}`, 'gu')) ?? [];

/** `height` is the band's. */
export function captionBand(captions: readonly Cue[], picture: Size): { height: number; script: string } {
  const fontSize = Math.max(14, Math.round(picture.width / 44));
  const margin = Math.round(fontSize / 3);
  const letters = Math.max(4, Math.floor((picture.width - 2 * margin) / (fontSize * LETTER_WIDTH)));
  const events = captions.map(({ text, start, end }) => {
    const isFailure = (line: string) => line.startsWith('Failed:');
    const lines = text
      .split('\n')
      .sort((a, b) => Number(isFailure(b)) - Number(isFailure(a)))
      .flatMap((line) =>
        wrapped(line, letters).map((part) => (isFailure(line) ? FAILURE_COLOUR : '{\\r}') + literal(part)),
      );
    const shown = lines.slice(0, MOST_LINES).join('\\N') + (lines.length > MOST_LINES ? '…' : '');
    return {
      lines: Math.min(lines.length, MOST_LINES),
      text: `Dialogue: 0,${clock(start)},${clock(end)},Default,,0,0,0,,${shown}`,
    };
  });
  const mostLines = events.reduce((most, { lines }) => Math.max(most, lines), 1);
  const height = 2 * Math.ceil((mostLines * fontSize) / 2 + margin);
  const script = [
    '[Script Info]',
    'ScriptType: v4.00+',
    `PlayResX: ${picture.width}`,
    `PlayResY: ${picture.height + height}`,
    'WrapStyle: 2',
    '',
    '[V4+ Styles]',
    'Format: Name, Fontname, Fontsize, PrimaryColour, BorderStyle, Outline, Shadow, Alignment, MarginL, MarginR, MarginV, ScaleX, ScaleY',
    `Style: Default,Default,${fontSize},&Hffffff,1,0,0,7,${margin},${margin},${picture.height + margin},100,100`,
    '',
    '[Events]',
    'Format: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text',
    ...events.map(({ text }) => text),
  ];
  return { height, script: `${script.join('\n')}\n` };
}
