// mux's tags, dispositions and chapters: those of the inputs, as the options change them.
import type { JobWords } from '../parse/job-words';
import type { Chosen, InputTrack } from '../plan/selection';
import { dispositionOf, matching } from '../parse/streams';
import type { Cue, MediaInfo, Pairs } from '../types';
import { badValue, tagOf, type Word } from '../parse/word-map';

function inputNamed(word: Word, inputs: MediaInfo[]): number {
  const index = Number.parseInt(word.value, 10);
  if (!(index >= -1 && index < inputs.length)) throw badValue(word, "expected an input's number, or -1 for none");
  return index;
}

/** Changes the streams, and returns the tags of the file. */
export function applyLabels(words: JobWords, streams: Chosen[], inputs: MediaInfo[], tracks: InputTrack[][]): Pairs {
  const carried = (index: number) => inputs[index]?.metadata.filter(([name]) => name !== 'creation_time') ?? [];
  const streamsOf = (word: Word & { specifier: string }) =>
    /^s(:|$)/.test(word.specifier) ? matching(streams, word.specifier.slice(2), word) : [];
  let metadata = carried(0);
  for (const word of words.all('map_metadata')) {
    const index = inputNamed(word, inputs);
    const specifier = /^\d+:s:?(.*)/.exec(word.value)?.[1];
    const tags = specifier === undefined ? carried(index) : matching(tracks[index] ?? [], specifier, word)[0]?.metadata;
    if (!tags) throw badValue(word, 'it names no stream');
    if (/^g?$/.test(word.specifier)) metadata = tags;
    for (const stream of index < 0 && !word.specifier ? streams : streamsOf(word)) stream.metadata = tags;
  }
  for (const word of words.all('metadata')) {
    if (/^g?$/.test(word.specifier)) metadata = [...metadata, tagOf(word)];
    else if (streamsOf(word).length === 0)
      words.notices.push(`The option ${word.key} does nothing: it names no stream`);
    for (const stream of streamsOf(word)) stream.metadata = [...stream.metadata, tagOf(word)];
  }
  for (const word of words.all('disposition')) {
    for (const stream of matching(streams, word.specifier, word))
      stream.disposition = dispositionOf(word, stream.disposition);
  }
  return metadata;
}

/** From the first input that has any, unless map_chapters names another. `place` moves an input's time to the output. */
export function chaptersOf(
  words: JobWords,
  inputs: MediaInfo[],
  window: (input: number) => { start: number; end: number; offset: number },
): Cue[] {
  const word = words.all('map_chapters').at(-1);
  const index = word ? inputNamed(word, inputs) : inputs.findIndex(({ chapters }) => chapters.length > 0);
  if (index < 0) return [];
  const { start, end, offset } = window(index);
  const place = (time: number) => Math.round(Math.min(Math.max(time, start), end) - start + offset);
  return (inputs[index]?.chapters ?? [])
    .filter((chapter) => chapter.start < end && chapter.end > start)
    .map((chapter) => ({ text: chapter.title, start: place(chapter.start), end: place(chapter.end) }));
}
