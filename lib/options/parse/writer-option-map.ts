// Reads a writer's `encoding` as the ffmpeg command reads its arguments.
import { describeValue, FramereelError } from '../../errors';
import { readArguments, unquote } from './arguments';
import { withoutInputs } from './inputs';
import { didYouMean } from '../messages/suggest';
import type { Encoding, EncodingArguments, Libav, Pairs } from '../types';
import { HARMLESS, nameAndSpecifier, ONLY_FOR_AUDIO, tagOf, OptionMap, optionOf } from './option-map';

/** In these `true` is a value left out, not a switch. */
const NUMBERS = new Set('crf qp q b g r framerate t to ss frames fs'.split(' '));

const THE_VIDEO = /^([vV](:0)?|0)?$/;
const THE_AUDIO = /^a(:0)?$/;
const MAPS_THE_VIDEO = /^(0(:[vV])?(:0)?|[vV](:0)?|\[[^\]]*\]|-\d+:[asdt].*|.*\?)$/;
const MAPS_THE_AUDIO = /^(1(:a)?(:0)?|a(:0)?)$/;
const NO_VIDEO = /^[asdt](:\d+)?$/;
const ANOTHER_STREAM = /^([vV]:)?\d+$/;

/** The options of the video and of the file. Those of the audio are apart, and harmless when there is none. */
export class WriterOptionMap extends OptionMap {
  readonly metadata: Pairs = [];
  readonly videoMetadata: Pairs = [];
  readonly audioMetadata: Pairs = [];
  readonly audio: OptionMap;
  /** `f: image2pipe` was given. It names an input, as in TestCafe's own defaults. */
  piped = false;

  constructor(
    encoding: Encoding | EncodingArguments,
    libav: Libav,
    private readonly hasAudio = false,
  ) {
    super(libav);
    this.audio = new OptionMap(libav, this.notices);
    for (const { key, value } of withoutInputs(readArguments(encoding), this.notices)) this.read(key, value);
  }

  private read(key: string, value: unknown): void {
    const { name, specifier } = nameAndSpecifier(key);
    if (name === 'metadata') return this.readMetadata(key, specifier, value);
    if (name === 'map') return this.readMap(value);
    if (ONLY_FOR_AUDIO.has(name) || name === 'an' || name === 'shortest' || THE_AUDIO.test(specifier)) {
      if (this.hasAudio) this.audio.set(name, optionOf(key, value));
      return;
    }
    if (HARMLESS.has(name) || name === 'sn' || NO_VIDEO.test(specifier)) return;
    const option = optionOf(key, value);
    const spelled = key.split(':')[0];
    if (value === true && NUMBERS.has(name))
      this.notices.push(`The option ${key} has no value, which counts as 1: write a number`);
    if (name === 'f' && option.value === 'image2pipe') {
      this.piped = true;
    } else if (THE_VIDEO.test(specifier)) {
      this.set(name === 'filter_complex' ? 'filter' : name, option);
    } else if (ANOTHER_STREAM.test(specifier)) {
      this.notices.push(`The option ${key} does nothing: there is one video stream, ${spelled}:v`);
    } else {
      const hint = didYouMean(key, [`${spelled}:v`]);
      throw new FramereelError('UNKNOWN_OPTION', `The option ${key} has an unknown stream specifier.${hint}`);
    }
  }

  private readMap(value: unknown): void {
    const map = typeof value === 'string' ? unquote(value) : describeValue(value);
    if (MAPS_THE_VIDEO.test(map) || (this.hasAudio && MAPS_THE_AUDIO.test(map))) return;
    this.notices.push(
      `The option map=${map} does nothing: a writer has its frames and its option audio; use mux to pick streams`,
    );
  }

  private readMetadata(key: string, specifier: string, value: unknown): void {
    const stream = /^s(:(.*))?$/.exec(specifier);
    if (stream && !THE_VIDEO.test(stream[2] ?? '')) {
      if (this.hasAudio && THE_AUDIO.test(stream[2] ?? '')) this.audioMetadata.push(tagOf(optionOf(key, value)));
      if (!NO_VIDEO.test(stream[2] ?? ''))
        this.notices.push(`The option ${key} does nothing: there is one video stream, metadata:s:v`);
      return;
    }
    if (!stream && specifier !== '' && specifier !== 'g') {
      throw new FramereelError('UNKNOWN_OPTION', `The option ${key} is not supported: use metadata or metadata:s:v`);
    }
    (stream ? this.videoMetadata : this.metadata).push(tagOf(optionOf(key, value)));
  }
}
