// A job's inputs on the output's clock, and the filter graphs that they go through. Times are milliseconds.
import { FramereelError } from '../../errors';
import { checkGraph, describeGraph } from '../parse/graph';
import type { Option } from '../parse/option-map';
import type { GraphPlan, Libav, MediaInfo, Origin } from '../types';
import { graphInputs, tracksOf, type GraphEnd, type InputTrack } from './selection';

/** `end` may be Infinity. */
export interface Window {
  start: number;
  end: number;
  offset: number;
}

export interface Placing extends Window {
  loop: boolean;
  /** In place of `start`: how long before its end it begins. */
  beforeEnd?: number;
  /** How much of it is read, with its repeats. */
  length?: number;
  /** How often a loop plays. */
  rounds?: number;
}

export interface PlannedInput extends MediaInfo, Placing {
  /** Its place among the addon's inputs, or the graph that makes its frames. */
  from: number | string;
  /** The kinds of stream that it is not to give. */
  without?: string[];
  /** Several sources end to end. With `forCuts`, encoder options are for the frames that cannot be copied. */
  join?: { several: boolean; forCuts: boolean; keepsAllAudio: boolean };
}

/** What of an output decides how much of the inputs is needed. */
export interface Reach {
  skip: number;
  limit: number | undefined;
}

/** What a graph with no inputs makes, as if it were a file. */
export function generatedInfo(graph: string, libav: Libav): MediaInfo {
  const blank = { codec: 'rawvideo', width: 0, height: 0, sampleRate: 0, channels: 0, rotation: 0, disposition: 0 };
  const tracks = describeGraph(graph, libav).outputs.map(({ type }) => ({
    ...blank,
    type,
    metadata: [],
    empty: false,
    text: false,
  }));
  return { format: 'lavfi', still: false, origin: 0, duration: 0, metadata: [], chapters: [], tracks };
}

function settled(input: PlannedInput): PlannedInput {
  const { duration, beforeEnd, loop, length = Infinity, rounds = Infinity } = input;
  const start = beforeEnd === undefined ? input.start : Math.max(0, duration - beforeEnd);
  if (!loop) return { ...input, start, end: Math.min(input.end, start + length) };
  const round = Math.min(input.end, duration || Infinity) - start;
  return { ...input, start, length: Math.min(length, rounds * round) };
}

export class JobInputs {
  readonly inputs: PlannedInput[];
  readonly tracks: InputTrack[][];
  readonly graphs: GraphPlan[] = [];
  /** With copyts: what is added to the output's times, and to those that filters see. */
  readonly clockStart: number = 0;
  private readonly endlessOutputs: boolean[][] = [];
  private readonly generators = new Map<number, number>();

  constructor(
    inputs: PlannedInput[],
    private readonly libav: Libav,
    keepsTimes?: { fromZero: boolean },
  ) {
    this.inputs = inputs.map(settled);
    this.tracks = tracksOf(this.inputs).map((own, i) =>
      own.map((track) => (inputs[i]?.without?.includes(track.type) ? { ...track, empty: true } : track)),
    );
    if (!keepsTimes) return;
    const starts = this.inputs.map(({ origin, start, offset }) => (keepsTimes.fromZero ? 0 : origin) + start + offset);
    this.clockStart = Math.min(...starts);
    this.inputs = this.inputs.map((input, i) => ({ ...input, offset: (starts[i] ?? 0) - this.clockStart }));
  }

  input(index: number): PlannedInput {
    return this.inputs[index] as PlannedInput;
  }

  /** `skip` becomes part of the cut, so that what it leaves out is not decoded. */
  windowOf(input: number, skip: number): Window {
    const { start, end, offset } = this.input(input);
    return { start: start + Math.max(0, skip - offset), end, offset: Math.max(0, offset - skip) };
  }

  /** `loopUntil` is asked where nothing else ends a loop. */
  originOf({ input, track }: InputTrack, skip: number, loopUntil: () => number): Origin {
    const { from, loop, offset, length = Infinity } = this.input(input);
    if (typeof from === 'string') return this.generated(input, from, track);
    const until = !loop ? 0 : length < Infinity ? offset + length - skip : loopUntil();
    return { use: { input: from, track, ...this.windowOf(input, skip), loopUntil: until } };
  }

  isEndless(origin: Origin): boolean {
    return origin.use ? origin.use.loopUntil === Infinity : !!this.endlessOutputs[origin.graph]?.[origin.graphOutput];
  }

  /** Infinity for an input that ends, but does not say when. 0 for one that never ends. */
  lengthOf(inputs: readonly number[], skip: number): number {
    const lengths = inputs.map((index) => {
      const { start, end, offset, duration, still, loop, length = Infinity, from, tracks } = this.input(index);
      if (loop) return length < Infinity ? offset + length - skip : 0;
      if (typeof from === 'string' && end === Infinity && !describeGraph(from, this.libav).endless.includes(false))
        return 0;
      const plays = !still && tracks.some(({ type }) => type === 'video' || type === 'audio');
      const whole = duration === 0 && plays ? Infinity : duration;
      return offset + (still && end < Infinity ? end : Math.min(end, whole)) - start - skip;
    });
    return Math.max(0, ...lengths);
  }

  /** What a loop or an endless filter ends with, when nothing else says. */
  longest(skip: number): number {
    const length = this.lengthOf([...this.inputs.keys()], skip);
    if (length > 0) return length;
    throw new FramereelError(
      'INVALID_OPTION',
      'The output would never end: set the option t, or add an input that ends',
    );
  }

  /** A filter that waits for its input to end gets a loop that ends with the output, if it keeps the frames' times. */
  loopEndBefore(graph: string, { skip, limit }: Reach): number {
    const facts = graph ? describeGraph(graph, this.libav) : undefined;
    return !facts?.holder || facts.retimes ? Infinity : skip + (limit ?? this.longest(skip));
  }

  /** Returns its open ends. */
  addGraph(option: Option, reach: Reach, notices: string[]): GraphEnd[] {
    const description = checkGraph(option.value.trim(), this.libav, notices);
    if (!description) return [];
    const pads = describeGraph(description, this.libav);
    const sources = graphInputs(pads.inputs, this.tracks, option);
    const loopUntil = () => (reach.limit === undefined ? this.longest(0) : this.loopEndBefore(description, reach));
    const origins = sources.map((track) => {
      const origin = this.originOf(track, 0, loopUntil);
      return this.clockStart ? this.through(shift(track.type, this.clockStart), origin) : origin;
    });
    const graph = this.add(description, origins);
    const inputs = sources.map(({ input }) => input);
    return pads.outputs.map((pad, graphOutput) => ({
      ...pad,
      graph,
      graphOutput,
      inputs,
      metadata: [],
      disposition: 0,
    }));
  }

  private add(description: string, inputs: Origin[]): number {
    const facts = describeGraph(
      description,
      this.libav,
      inputs.map((origin) => this.isEndless(origin)),
    );
    this.endlessOutputs.push(facts.endless);
    return (
      this.graphs.push({ description, scalerFlags: 'bicubic', inputs, toneMapsFirst: false, retimes: facts.retimes }) -
      1
    );
  }

  private through(filter: string, origin: Origin): Origin {
    return { graph: this.add(filter, [origin]), graphOutput: 0 };
  }

  private generated(input: number, description: string, track: number): Origin {
    const graph = this.generators.get(input) ?? this.add(description, []);
    this.generators.set(input, graph);
    const { start, end, offset, tracks } = this.input(input);
    const whole = { graph, graphOutput: track };
    if (start === 0 && end === Infinity && offset === 0) return whole;
    const type = tracks[track]?.type ?? 'video';
    return this.through(`${trim(type, start, end)},${shift(type, offset - start)}`, whole);
  }
}

const prefixOf = (type: string) => (type === 'audio' ? 'a' : '');
export const shift = (type: string, time: number): string => `${prefixOf(type)}setpts=PTS+(${time / 1000})/TB`;
export const trim = (type: string, start: number, end = Infinity): string =>
  `${prefixOf(type)}trim=start=${(start / 1000).toFixed(6)}${end < Infinity ? `:end=${(end / 1000).toFixed(6)}` : ''}`;
