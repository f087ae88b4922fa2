// A writer's one input is its frames. This sorts out what pasted options say about inputs.
import { describeValue } from '../../errors';
import { RECORD_DISPLAY } from '../format/formats';
import { unquote, type Argument, type Arguments } from './arguments';

const PIPE = /^(-|pipe:0?|\/dev\/stdin)$/;
const AUDIO = /\.(mp3|wav|m4a|aac|ogg|oga|opus|flac|aiff?|ac3|wma|mka)$/i;
const X_DISPLAY = /^([\w.-]*:\d+(\.\d+)?(\+\d+,\d+)?|\$\{?DISPLAY\}?)$/;
const IMAGES = /\.(png|jpe?g|webp|bmp|tiff?)$/i;

/** These mean the same wherever they stand. */
const GLOBAL = /^(y|n|v|loglevel|hide_banner|(no)?stats|nostdin|filter_complex|lavfi|framerate)$/;
/** These say how to find and decode frames, and ours describe themselves. */
const DECODING = new Set(
  `f c codec vcodec s video_size pix_fmt pixel_format pattern_type start_number probesize analyzeduration threads
   hwaccel re thread_queue_size use_wallclock_as_timestamps an`.split(/\s+/),
);

const nameOf = ({ key }: Argument) => key.split(':')[0] ?? '';
const sourceOf = ({ value }: Argument) => (typeof value === 'string' ? unquote(value) : describeValue(value));
const spell = (options: Argument[]) => options.map(({ key }) => key).join(', ');

function adviceFor(source: string, first: boolean): string {
  if (X_DISPLAY.test(source) && !source.startsWith('pipe:')) return RECORD_DISPLAY;
  if (AUDIO.test(source)) return `write the writer's option audio: '${source}', or use mux for several inputs`;
  if (first && IMAGES.test(source)) return 'pass each image to write, or name them to framereel encode';
  return 'a writer takes frames from write and audio from its option audio; use mux for other inputs';
}

/** The options before the frames' own `i`, as the options that do the same here. */
function describingFrames(options: Argument[], filtered: boolean, notices: string[]): Argument[] {
  return options.flatMap((option) => {
    const name = nameOf(option);
    if (name === 'r') return { ...option, key: 'framerate' };
    if (name === 'loop') return { ...option, key: 'loop_input' };
    if (['ss', 't', 'to'].includes(name)) {
      if (filtered) notices.push(`The option ${name} cuts after the filter here: to cut before it, start it with trim`);
      return option;
    }
    if (!DECODING.has(name))
      notices.push(`The option ${option.key} stands before i and does nothing: if it is for the video, put it after`);
    return [];
  });
}

/** Returns the options that are left for the output, and adds a notice for each that is not acted on. */
export function withoutInputs({ list, positional, output }: Arguments, notices: string[]): Argument[] {
  const filtered = list.some((option) => /^(vf|filter|filter_complex|lavfi)$/.test(nameOf(option)));
  const kept: Argument[] = [];
  let pending: Argument[] = [];
  let framesFound = false;
  for (const option of list) {
    if (nameOf(option) !== 'i') {
      (positional && GLOBAL.test(option.key) ? kept : pending).push(option);
      continue;
    }
    const source = sourceOf(option);
    const isFrames: boolean = !framesFound && !AUDIO.test(source) && !source.startsWith('anullsrc');
    framesFound ||= isFrames;
    if (!(isFrames && PIPE.test(source))) {
      const its = positional && !isFrames && pending.length > 0 ? ` (with its ${spell(pending)})` : '';
      notices.push(`The option i=${source}${its} does nothing: ${adviceFor(source, isFrames)}`);
    }
    if (positional) {
      if (isFrames) kept.push(...describingFrames(pending, filtered, notices));
    } else {
      const misplaced = pending.filter((one) => /^(c|codec|vcodec|s|pix_fmt)$/.test(nameOf(one)));
      if (isFrames && misplaced.length > 0) {
        notices.push(
          `Before i, ffmpeg takes ${spell(misplaced)} for the input's, but an object's options are all the video's: ` +
            'leave out what describes the frames, or leave out i',
        );
      }
      kept.push(...pending);
    }
    pending = [];
  }
  if (output !== undefined) notices.push(`The argument ${output} does nothing: the video goes to the writer's target`);
  return [...kept, ...pending];
}
