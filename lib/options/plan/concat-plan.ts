// How concat encodes what it cannot copy: the frames at a cut, a clip that differs, or all that an option changes.
import { chooseEncoder } from '../format/formats';
import { planVideo } from '../video/job-video';
import { changesStream, type JobOptions } from '../parse/job-options';
import { chooseAudioEncoder, defaultAudioEncoder, ownOptionsOf, planAudio } from '../audio/encoder';
import { isCover, type Stream } from '../parse/streams';
import type { JoinPlan, Libav, MediaInfo, OutputPlan, Pairs, Transcoding } from '../types';
import { tagOf } from '../parse/option-map';

/** These change every frame. Other options, such as crf, are for the frames that have to be encoded anyway. */
const CHANGES_ALL = ['filter', 's', 'r', 'pix_fmt', 'aspect', 'fps_mode', 'pass', 'force_key_frames'];

/** A piece stands between frames that were encoded once only, and must not be told from them. */
function pieceQuality(encoder: string): Pairs {
  if (/^libx26/.test(encoder)) return Object.entries({ preset: 'veryfast', crf: '17' });
  return encoder === 'libvpx-vp9' ? Object.entries({ crf: '18', b: '0' }) : [];
}

export function planJoin(
  options: JobOptions,
  libav: Libav,
  { first, output }: { first: MediaInfo; output: OutputPlan & { path?: string } },
): JoinPlan {
  const [video, audio] = (['video', 'audio'] as const).map((type): Stream => ({
    type,
    metadata: [],
    disposition: 0,
  })) as [Stream, Stream];
  const trackIndex = first.tracks.findIndex((one) => one.type === 'video' && !isCover(one));
  const track = first.tracks[trackIndex];
  const streams = track ? [video, audio] : [audio];
  const askedFor = (stream: Stream) => [options.codecFor(stream, streams)].find((option) => option?.value !== 'copy');
  const copyAsked = (stream: Stream) => options.codecFor(stream, streams)?.value === 'copy';
  const tags = options.all('metadata');
  const tagsOf = (specifier: RegExp) => tags.filter((option) => specifier.test(option.specifier)).map(tagOf);

  const planVideoStream = (codec: string): Transcoding => {
    const asked = askedFor(video);
    // The pieces at a cut must be in the codec of the frames that are copied.
    const staysAsItIs =
      copyAsked(video) || first.format === output.format || libav.copiesWell(output, first.handle, trackIndex);
    const same = staysAsItIs && !first.still && libav.holds(output, codec) ? libav.findEncoder(codec) : undefined;
    const name = (!asked && same) || chooseEncoder(libav, asked, output.format, output.path);
    const own = options.forStream(video, streams, () => ownOptionsOf(libav, name));
    const always = CHANGES_ALL.some((option) => own.peek(option)) || (!!asked && libav.codecOf(name) !== codec);
    const chosenQuality = ['b', 'crf', 'qp', 'q'].some((option) => own.peek(option));
    const { encoder, filter } = planVideo(own, libav, { name, named: !!asked, index: 0 });
    const given = (option: string) => own.given.some((text) => text.startsWith(`${option}=`));
    const better = always
      ? []
      : pieceQuality(name).filter(([option]) => (option === 'preset' ? !given(option) : !chosenQuality));
    return {
      encoder: { ...encoder, options: [...encoder.options, ...better] },
      filter,
      always: always || first.still,
      copy: copyAsked(video),
    };
  };
  const planAudioStream = (): Transcoding => {
    const asked = askedFor(audio);
    const name = asked ? chooseAudioEncoder(libav, asked) : defaultAudioEncoder(libav, output.format, output.path);
    if (!name) return {};
    const own = options.forStream(audio, streams, () => ownOptionsOf(libav, name));
    const always = !!asked || changesStream(own);
    return { ...planAudio(own, libav, name), always, copy: copyAsked(audio), metadata: tagsOf(/^s(:a(:0)?)?$/) };
  };

  const dropVideo = options.job.takeFlag('vn');
  const plan = {
    video: track && !dropVideo ? planVideoStream(track.codec) : { drop: dropVideo },
    audio: options.job.takeFlag('an') ? { drop: true } : planAudioStream(),
    dropSubtitles: options.job.takeFlag('sn'),
    metadata: tagsOf(/^g?$/),
    videoMetadata: tagsOf(/^s(:v(:0)?)?$/),
  };
  options.finish(streams);
  return plan;
}
