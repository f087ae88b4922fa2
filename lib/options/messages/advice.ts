// What to write in place of a name that people bring from the ffmpeg command or from its wrappers.

type Advice = [names: string, advice: string][];

const FOR_ALL: Advice = [
  // fluent-ffmpeg, videoshow and timecut
  ['fps outputFps frameRate', 'Write r, or framerate for the rate of the images'],
  ['videoCodec', 'Write c:v'],
  ['videoBitrate bitrate', 'Write b:v with a unit, such as 1024k'],
  ['audioCodec', 'Write c:a'],
  ['audioBitrate', 'Write b:a'],
  ['audioChannels', 'Write ac'],
  ['audioFrequency', 'Write ar'],
  ['pixelFormat pixFmt pix-fmt', 'Write pix_fmt'],
  ['format', 'Write f'],
  ['size resolution width height scale', "Write s, such as 1280x720, or vf: 'scale=640:-2'"],
  ['videoFilter videoFilters', 'Write vf'],
  ['complexFilter', 'Write filter_complex'],
  ['duration', 'Write t, in seconds'],
  ['seek seekInput startTime', 'Write ss, in seconds'],
  ['outputOptions inputOptions', 'Give the list itself as encoding'],
  ['transition transitionDuration', "Write a filter, such as vf: 'fade=in:d=1'"],
  // The ffmpeg command
  ['filter_script filter_complex_script', 'Read the file, and give its text as vf'],
  ['vpre fpre pre', 'Write preset'],
  ['sameq', 'Write crf, such as 18'],
  ['deinterlace', "Write vf: 'yadif'"],
  ['target', 'Write f, c:v, s, r and b:v yourself'],
  ['progress report benchmark stats_period', "Leave it out: DEBUG=framereel* prints libav's log"],
];

const FOR_A_WRITER: Advice = [
  ['inputFps', 'Write framerate'],
  ['audio fit maxGap webvtt signal', "It is the writer's own option: put it beside encoding"],
  ['video_size pixel_format', 'Write a raw frame as { data, width, height, format }; s and pix_fmt are for the video'],
  ['pattern_type safe', 'Pass each image to write, or name them to framereel encode'],
  ['stream_loop', 'Write the frames again, or use mux, whose inputs take loop'],
  ['itsoffset', 'Give the frames timestamps, or the audio an offset'],
  ['itsscale', "Write vf: 'setpts=2*PTS', with your factor"],
  ['sseof', 'Write ss, which counts from the start'],
  ['vn', 'A writer always makes a video: use mux for audio alone'],
  ['pass passlogfile', 'A writer sees each frame once: write crf, or use mux for two passes'],
  ['map_metadata map_chapters disposition', 'It is for mux; a writer takes metadata and addChapter'],
  ['timecode', "Write metadata: 'timecode=01:00:00:00'"],
  ['muxdelay muxpreload', 'Write max_delay, in microseconds'],
  ['bitexact', "Write fflags: '+bitexact' and flags: '+bitexact'"],
  ['fpsmax', 'Write r'],
  ['bsf vbsf absf', 'Leave it out: each format gets the bitstream filter that it needs'],
  ['hwaccel hwaccel_output_format vaapi_device', 'Leave it out: frames are decoded and encoded in software'],
  ['copyts start_at_zero accurate_seek', 'Leave it out: the video starts at its first frame, and ss is exact'],
  ['probesize analyzeduration autorotate noautorotate', 'Leave it out: each frame describes itself'],
];

const FOR_A_JOB: Advice = [
  ['loop stream_loop', 'Give the input as { source, loop: true }'],
  ['itsoffset', 'Give the input as { source, offset }'],
  ['inputFps', 'Give the input as { source, r }'],
  ['video_size pixel_format pattern_type', 'It describes an input of a whole command: give that to ffmpeg()'],
  ['signal onProgress limits files chapters progressive onFile', "It is the job's own option: put it beside encoding"],
];

export type Caller = 'writer' | 'job';

/** The end of an error message, or undefined for a name that is not in the tables. */
export function adviceOn(name: string, caller: Caller): string | undefined {
  const plain = (text: string) => text.toLowerCase();
  const table = [...FOR_ALL, ...(caller === 'writer' ? FOR_A_WRITER : FOR_A_JOB)];
  const advice = table.find(([names]) => plain(names).split(' ').includes(plain(name)))?.[1];
  return advice && ` ${advice}.`;
}
