// mux's tags, dispositions and chapters: those of the inputs, as the options change them.
import type { JobOptions } from '../parse/job-options';
import type { Chosen, InputTrack } from '../plan/selection';
import { dispositionOf, matching } from '../parse/streams';
import type { Cue, MediaInfo, Pairs } from '../types';
import { badValue, tagOf, type Option } from '../parse/option-map';

function inputNamed(option: Option, inputs: MediaInfo[]): number {
  const index = Number.parseInt(option.value, 10);
  if (!(index >= -1 && index < inputs.length)) throw badValue(option, "expected an input's number, or -1 for none");
  return index;
}

/** Changes the streams, and returns the tags of the file. */
export function applyLabels(
  options: JobOptions,
  streams: Chosen[],
  inputs: MediaInfo[],
  tracks: InputTrack[][],
): Pairs {
  const streamsOf = (option: Option & { specifier: string }) =>
    /^s(:|$)/.test(option.specifier) ? matching(streams, option.specifier.slice(2), option) : [];
  // As in ffmpeg, a new file keeps the time of the old one only when that is asked for.
  let metadata = inputs[0]?.metadata.filter(([name]) => name !== 'creation_time') ?? [];
  for (const option of options.all('map_metadata')) {
    const index = inputNamed(option, inputs);
    const specifier = /^\d+:s:?(.*)/.exec(option.value)?.[1];
    const tags =
      specifier === undefined
        ? (inputs[index]?.metadata ?? [])
        : matching(tracks[index] ?? [], specifier, option)[0]?.metadata;
    if (!tags) throw badValue(option, 'it names no stream');
    if (/^g?$/.test(option.specifier)) metadata = tags;
    for (const stream of index < 0 && !option.specifier ? streams : streamsOf(option)) stream.metadata = tags;
  }
  for (const option of options.all('metadata')) {
    if (/^g?$/.test(option.specifier)) metadata = [...metadata, tagOf(option)];
    else if (streamsOf(option).length === 0)
      options.notices.push(`The option ${option.key} does nothing: it names no stream`);
    for (const stream of streamsOf(option)) stream.metadata = [...stream.metadata, tagOf(option)];
  }
  for (const option of options.all('disposition')) {
    for (const stream of matching(streams, option.specifier, option))
      stream.disposition = dispositionOf(option, stream.disposition);
  }
  return metadata;
}

/** From the first input that has any, unless map_chapters names another. `place` moves an input's time to the output. */
export function chaptersOf(
  options: JobOptions,
  inputs: MediaInfo[],
  window: (input: number) => { start: number; end: number; offset: number },
): Cue[] {
  const option = options.all('map_chapters').at(-1);
  const index = option ? inputNamed(option, inputs) : inputs.findIndex(({ chapters }) => chapters.length > 0);
  if (index < 0) return [];
  const { start, end, offset } = window(index);
  const place = (time: number) => Math.round(Math.min(Math.max(time, start), end) - start + offset);
  return (inputs[index]?.chapters ?? [])
    .filter((chapter) => chapter.start < end && chapter.end > start)
    .map((chapter) => ({ text: chapter.title, start: place(chapter.start), end: place(chapter.end) }));
}
