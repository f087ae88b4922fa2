// What to write in place of a name that people bring from the ffmpeg command or from its wrappers.

const ADVICE: [names: string, advice: string][] = [
  // fluent-ffmpeg, videoshow and timecut
  ['fps outputFps frameRate', 'Write r, or framerate for the rate of the images'],
  ['inputFps', 'Write framerate'],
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
  ['audio fit maxGap webvtt signal', "It is the writer's own option: put it beside encoding"],
  // The ffmpeg command
  ['video_size pixel_format', 'Write a raw frame as { data, width, height, format }; s and pix_fmt are for the video'],
  ['pattern_type safe', 'Pass each image to write, or name them to framereel encode'],
  ['stream_loop', 'Write the frames again, or use mux, whose inputs take loop'],
  ['itsoffset', 'Give the frames timestamps, or the audio an offset'],
  ['itsscale', "Write vf: 'setpts=2*PTS', with your factor"],
  ['sseof', 'Write ss, which counts from the start'],
  ['vn', 'A writer always makes a video: use mux for audio alone'],
  ['pass passlogfile', 'A writer sees each frame once: write crf, or use mux for two passes'],
  ['map_metadata map_chapters disposition', 'It is for mux; a writer takes metadata and addChapter'],
  ['filter_script filter_complex_script', 'Read the file, and give its text as vf'],
  ['vpre fpre pre', 'Write preset'],
  ['sameq', 'Write crf, such as 18'],
  ['deinterlace', "Write vf: 'yadif'"],
  ['target', 'Write f, c:v, s, r and b:v yourself'],
  ['timecode', "Write metadata: 'timecode=01:00:00:00'"],
  ['muxdelay muxpreload', 'Write max_delay, in microseconds'],
  ['bitexact', "Write fflags: '+bitexact' and flags: '+bitexact'"],
  ['fpsmax', 'Write r'],
  ['bsf vbsf absf', 'Leave it out: each format gets the bitstream filter that it needs'],
  ['hwaccel hwaccel_output_format vaapi_device', 'Leave it out: frames are decoded and encoded in software'],
  ['copyts start_at_zero accurate_seek', 'Leave it out: the video starts at its first frame, and ss is exact'],
  ['probesize analyzeduration autorotate noautorotate', 'Leave it out: each frame describes itself'],
  ['progress report benchmark stats_period', "Leave it out: DEBUG=framereel* prints libav's log"],
];

/** The end of an error message, or undefined for a name that is not in the table. */
export function adviceOn(name: string): string | undefined {
  const plain = (text: string) => text.toLowerCase();
  const advice = ADVICE.find(([names]) => plain(names).split(' ').includes(plain(name)))?.[1];
  return advice && ` ${advice}.`;
}
