// How concat encodes what it cannot copy: the frames at a cut, a clip that differs, or all that an option changes.
import { chooseEncoder } from '../format/formats';
import { planVideo } from '../video/job-video';
import { changesStream, type JobWords } from '../parse/job-words';
import { chooseSoundEncoder, defaultSoundEncoder, ownOptionsOf, planSound } from '../audio/sound';
import { isCover, type Stream } from '../parse/streams';
import type { JoinPlan, Libav, MediaInfo, OutputPlan, Pairs, Recoding } from '../types';
import { tagOf } from '../parse/word-map';

/** These change every frame. Other options, such as crf, are for the frames that have to be encoded anyway. */
const CHANGES_ALL = ['filter', 's', 'r', 'pix_fmt', 'aspect', 'fps_mode', 'pass', 'force_key_frames'];

/** A piece stands between frames that were encoded once only, and must not be told from them. */
function pieceQuality(encoder: string): Pairs {
  if (/^libx26/.test(encoder)) return Object.entries({ preset: 'veryfast', crf: '17' });
  return encoder === 'libvpx-vp9' ? Object.entries({ crf: '18', b: '0' }) : [];
}

export function planJoin(
  words: JobWords,
  libav: Libav,
  { first, output }: { first: MediaInfo; output: OutputPlan & { path?: string } },
): JoinPlan {
  const [video, audio] = (['video', 'audio'] as const).map((type): Stream => ({
    type,
    metadata: [],
    disposition: 0,
  })) as [Stream, Stream];
  const track = first.tracks.find((one) => one.type === 'video' && !isCover(one));
  const streams = track ? [video, audio] : [audio];
  const askedFor = (stream: Stream) => [words.codecFor(stream, streams)].find((word) => word?.value !== 'copy');
  const tags = words.all('metadata');
  const tagsOf = (specifier: RegExp) => tags.filter((word) => specifier.test(word.specifier)).map(tagOf);

  const planPictures = (codec: string): Recoding => {
    const asked = askedFor(video);
    const same = !first.still && libav.holds(output, codec) ? libav.findEncoder(codec) : undefined;
    const name = (!asked && same) || chooseEncoder(libav, asked, output.format, output.path);
    const own = words.forStream(video, streams, () => ownOptionsOf(libav, name));
    const always = CHANGES_ALL.some((option) => own.peek(option)) || (!!asked && libav.codecOf(name) !== codec);
    const chosenQuality = ['b', 'crf', 'qp', 'q'].some((option) => own.peek(option));
    const { encoder, filter } = planVideo(own, libav, { name, named: !!asked, index: 0 });
    const given = (option: string) => own.given.some((text) => text.startsWith(`${option}=`));
    const better = always
      ? []
      : pieceQuality(name).filter(([option]) => (option === 'preset' ? !given(option) : !chosenQuality));
    return { encoder: { ...encoder, options: [...encoder.options, ...better] }, filter, always: always || first.still };
  };
  const planSamples = (): Recoding => {
    const asked = askedFor(audio);
    const name = asked ? chooseSoundEncoder(libav, asked) : defaultSoundEncoder(libav, output.format, output.path);
    if (!name) return {};
    const own = words.forStream(audio, streams, () => ownOptionsOf(libav, name));
    const always = !!asked || changesStream(own);
    return { ...planSound(own, libav, name), always, metadata: tagsOf(/^s(:a(:0)?)?$/) };
  };

  const dropVideo = words.job.takeFlag('vn');
  const plan = {
    video: track && !dropVideo ? planPictures(track.codec) : { drop: true },
    sound: words.job.takeFlag('an') ? { drop: true } : planSamples(),
    dropCaptions: words.job.takeFlag('sn'),
    metadata: tagsOf(/^g?$/),
    videoMetadata: tagsOf(/^s(:v(:0)?)?$/),
  };
  words.finish(streams);
  return plan;
}
