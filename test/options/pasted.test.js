// Options in the shapes that users of fluent-ffmpeg, videoshow and timecut paste them.
// Each set gives what the ffmpeg command gives, or warns or fails with its name and a remedy.
const { VideoWriter, capabilities } = require('../..');
const { failure, useFolder } = require('../support/files');
const { png, waves } = require('../support/images');
const { decodeTo, difference, ffmpeg, inspect, packets } = require('../support/reader');
const { range, record } = require('../support/record');

const file = useFolder();
const FRAMES = range(12).map((i) => png(waves(i * 2), 96, 64, { colorType: 2 }));
const PAD = 'scale=64:64:force_original_aspect_ratio=decrease,pad=64:64:(ow-iw)/2:(oh-ih)/2';
// Greys fit a palette exactly. Colours are quantised differently by each version of FFmpeg.
const PALETTE = ['[0:v] scale=48:-1:flags=lanczos,format=gray,split [a][b]', '[a] palettegen [p]', '[b][p] paletteuse'];
const OUR_DEFAULTS = { mp4: '-c:v libx264 -preset ultrafast', mkv: '-c:v libx264 -preset ultrafast' };

function outline(video) {
  const { codec_name, profile, width, height, pix_fmt, format } = inspect(video);
  const frames = packets(video).map(({ time, key }) => `${Math.round(time)}${key ? 'K' : ''}`);
  return { codec_name, profile, width, height, pix_fmt, frames, title: format.tags?.title };
}

// Ours; then ffmpeg's arguments, as `input options | output options`, with _ for a space inside one.
test.each(
  [
    // Lists, with each option and its value in one item or in two
    [
      ['-preset medium', '-tune stillimage', '-crf 18', '-pix_fmt yuv420p', '-shortest'],
      '| -preset medium -tune stillimage -crf 18',
    ],
    [['-c:v libx264', '-r 30'], '| -r 30'],
    [['-max_muxing_queue_size 5000', ' -r 30', '-crf 20 '], '| -crf 20'],
    [['-vf scale=64:-2', '-t 00:00:00.2'], '| -vf scale=64:-2 -t 0.2'],
    [
      ['-c:v h264', '-c:a aac', '-movflags faststart', '-map 0:0', '-v verbose', '-vf scale=72:-2,format=yuv420p'],
      '| -vf scale=72:-2',
    ],
    [['-profile:v', 'baseline', '-level', '3.0', '-g', 4], '| -profile:v baseline -level 3.0 -g 4'],
    [['-crf 20 -g 6', '-an -y'], '| -crf 20 -g 6'],
    [
      ['-b:v 800k', '-maxrate 856k', '-bufsize 1200k', '-b:a 96k', '-ar 48000'],
      '| -b:v 800k -maxrate 856k -bufsize 1200k',
    ],
    [['-sc_threshold 0', '-g 5', '-keyint_min 5', '-bf 0'], '| -sc_threshold 0 -g 5 -keyint_min 5 -bf 0'],
    [
      ['-movflags +frag_keyframe', '-movflags +empty_moov', '-g 4'],
      '| -movflags +frag_keyframe -movflags +empty_moov -g 4',
    ],
    [['-c copy', '-c:v libx264', '-strict -2'], '| -strict -2'],
    [['-vcodec', 'mpeg4', '-qscale:v', '2'], '| -vcodec mpeg4 -qscale:v 2', 'avi'],
    [['-c:v libvpx-vp9', '-crf 20', '-b:v 0', '-row-mt 1'], '| -c:v libvpx-vp9 -crf 20 -b:v 0', 'webm'],
    [['-c:v libvpx', '-b:v 1M', '-auto-alt-ref 0'], '| -c:v libvpx -b:v 1M -auto-alt-ref 0', 'webm'],
    // Quotes that were meant for a shell, and those that are the filter's own
    [['-metadata title="song x"'], '| -metadata title=song_x'],
    [['-metadata title=Two words'], '| -metadata title=Two_words'],
    [["-metadata title=It's"], "| -metadata title=It's"],
    [['-metadata', 'title=a -b c'], '| -metadata title=a_-b_c'],
    [['-x264opts "keyint=4:min-keyint=4:no-scenecut"'], '| -x264opts keyint=4:min-keyint=4:no-scenecut'],
    [['-lavfi "fps=10 [x]; [x] hflip"'], '| -lavfi fps=10,hflip'],
    [["-vf scale='min(48,iw)':-2"], '| -vf scale=48:-2'],
    [['-vf', '"pad=ceil(iw/2)*2+2:ceil(ih/2)*2"'], '| -vf pad=98:64'],
    [{ vf: '"crop=32:32"', preset: "'veryfast'" }, '| -vf crop=32:32 -preset veryfast'],
    [{ metadata: '"title=a b"', s: '"48x32"' }, '| -metadata title=a_b -s 48x32'],
    [{ force_key_frames: '"expr:gte(t,n_forced*0.2)"' }, '| -force_key_frames expr:gte(t,n_forced*0.2)'],
    // Lines
    ['-c:v libx264 -crf 21 -preset veryfast  -c:a aac -b:a 128k -ac 2', '| -crf 21 -preset veryfast'],
    [`-vf "${PAD}" \\\n  -pix_fmt yuv420p`, `| -vf ${PAD}`],
    [`-filter_complex "[0:v]scale=48:32[out]" -map "[out]" -map 0:a?`, '| -vf scale=48:32'],
    [`-vf "select='not(mod(n\\,2))',setpts=N/30/TB"`, "| -vf select='not(mod(n\\,2))',setpts=N/30/TB"],
    ["-metadata title='a b' -vf scale='min(48,iw)':-2", '| -metadata title=a_b -vf scale=48:-2'],
    // Input options
    ['ffmpeg -y -f image2pipe -vcodec png -r 10 -i - -vcodec libx264', '-r 10 |'],
    ['-f rawvideo -s 96x64 -pix_fmt rgb24 -i pipe:0 -f mp4', '|'],
    [['-framerate', 60, '-i', 'pipe:0', '-pix_fmt', 'yuv420p'], '-framerate 60 |'],
    ['-r 2 -i - -r 10', '-framerate 2 | -r 10'],
    ['-framerate 10 -t 0.5 -i -', '-framerate 10 -t 0.5 |'],
    [{ f: 'image2pipe', framerate: 5, i: '-', vf: 'fps=25,format=yuv420p' }, '-framerate 5 | -vf fps=25'],
    [{ framerate: 4, r: 12, vf: 'fade=in:0:4' }, '-framerate 4 | -r 12 -vf fade=in:0:4'],
    [{ framerate: 10, vf: 'setpts=2*PTS,fps=10', frames: 20 }, '-framerate 10 | -vf setpts=2*PTS,fps=10 -frames 20'],
    // A key with its value in it
    [{ '-crf 20': true, '-s 48x32': '' }, '| -crf 20 -s 48x32'],
    [{ 'g=3': true, 'vf=scale=48:-2': true }, '| -g 3 -vf scale=48:-2'],
    [{ '-metadata title=x y': true }, '| -metadata title=x_y'],
    // Lists of filters, and formats chosen by one
    [{ vf: ['crop=64:48', 'vflip'] }, '| -vf crop=64:48,vflip'],
    [
      { filter_complex: PALETTE, r: 10, loop: 0 },
      `-r 10 | -filter_complex ${PALETTE.join(';').replaceAll(' ', '')}`,
      'gif',
    ],
    [{ vf: 'hflip,format=yuv444p' }, '| -vf hflip -pix_fmt yuv444p'],
    [{ vf: 'transpose=1', map: '0:v:0' }, '| -vf transpose=1'],
  ].map(([encoding, theirs, extension = 'mp4']) => [encoding, theirs, extension]),
)('%j is ffmpeg %s', async (encoding, theirs, extension) => {
  const split = (line) =>
    line
      .split(' ')
      .filter(Boolean)
      .map((word) => (word.startsWith('title') ? word.replaceAll('_', ' ') : word));
  const [input, output] = theirs.split('|').map(split);
  const defaults =
    extension === 'gif'
      ? []
      : split(`${theirs.includes('mpeg4') ? '' : (OUR_DEFAULTS[extension] ?? '')} -pix_fmt yuv420p`);
  const [ourFile, theirFile] = [file(`ours.${extension}`), file(`theirs.${extension}`)];
  ffmpeg(
    ['-f', 'image2pipe', '-framerate', 30, ...input, '-i', '-', ...defaults, ...output, theirFile],
    Buffer.concat(FRAMES),
  );

  expect((await record(ourFile, FRAMES, { encoding })).warnings).toEqual([]);
  expect(outline(ourFile)).toEqual(outline(theirFile));
  expect(difference(decodeTo(ourFile, 'rgb24'), decodeTo(theirFile, 'rgb24')).mean).toBeLessThan(6);
});

test.each([
  [{ i: 'song.mp3' }, /i=song.mp3 does nothing.*audio: 'song.mp3'.*mux/],
  [{ i: ['pipe:0', 'logo.png'] }, /i=logo.png does nothing.*mux/],
  [['-i audio.wav', '-c:a aac', '-shortest'], /i=audio.wav.*audio: 'audio.wav'/],
  ['-i - -f lavfi -i anullsrc=r=44100', /i=anullsrc=r=44100 \(with its f\) does nothing.*audio/],
  ['-r 30 -start_number 1 -i frame%03d.jpg', /i=frame%03d.jpg.*pass each image to write/],
  ['-i - -c:v libx264 out.mp4', /out.mp4 does nothing.*target/],
  ['-crf 18 -i -', /crf stands before i.*put it after/],
  ['-ss 0.1 -i - -vf fade=in:0:5', /ss cuts after the filter.*trim/],
  [{ s: '96x64', pix_fmt: 'yuv444p', i: '-' }, /s, pix_fmt for the input's.*leave out/],
  [{ f: 'image2pipe', vcodec: 'png' }, /vcodec=png encodes the video.*leave it out/],
  [{ map: ['0:v', '1:a'] }, /map=1:a does nothing.*audio.*mux/],
  [{ filter_complex: '[1:v]scale=48:32' }, /filter_complex reads the frames as \[1:v\].*mux/],
  [['-filter:v scale=w=64:h=36', '-vf hflip'], /vf replaces the filter.*write vf: 'scale=w=64:h=36,hflip'/],
  [{ vf: 'hflip', filter_complex: 'vflip' }, /filter_complex replaces the filter hflip/],
  [{ loop: 5 }, /loop=5 does nothing.*framerate: '1\/5'/],
  [{ loop: 0 }, /loop=0 does nothing with the format mp4/],
  [{ loop: 1, shortest: true }, /loop does nothing here.*Add t/],
  [{ loop: 1, t: 3 }, /loop holds a single picture only: write the frames again/],
  [{ framerate: 'fast' }, /framerate=fast does nothing: write a rate/],
  [{ 'q:v': 2 }, /q \(qscale\) does nothing with libx264: write crf/],
  [{ 'b:v': 1024 }, /b=1024 counts bits.*1024k/],
  [{ 'b:v': '1M', crf: 20 }, /b does nothing beside crf.*maxrate/],
  [{ maxrate: '1M' }, /maxrate does nothing alone: add bufsize/],
  [{ crf: true }, /crf has no value.*write a number/],
  [{ 'metadata:s:v': 'rotate=90' }, /rotate=90 turns nothing.*transpose/],
  [{ 'metadata:s:v:1': 'title=a' }, /metadata:s:v:1 does nothing.*metadata:s:v/],
  [{ metadata: 'title="song x"' }, /metadata keeps the quotes.*leave them out/],
  [['-hls_time 10'], /hls_time does nothing.*format mp4.*choose the c:v or f/],
  [{ 'cpu-used': 4 }, /cpu-used does nothing with the encoder libx264/],
])('%j warns', async (encoding, message) => {
  const { warnings, frames } = await record(file('a.mp4'), FRAMES, { encoding });
  expect(warnings).toEqual([failure('OPTION_NOTICE', message)]);
  expect(packets(file('a.mp4'))).toHaveLength(frames);
});

test.each([
  [{ fps: 25 }, 'UNKNOWN_OPTION', /fps\. Write r,/],
  [{ videoBitrate: 1024 }, 'UNKNOWN_OPTION', /videoBitrate\. Write b:v/],
  [{ videoCodec: 'libx264' }, 'UNKNOWN_OPTION', /videoCodec\. Write c:v/],
  [{ pixelFormat: 'yuv420p' }, 'UNKNOWN_OPTION', /pixelFormat\. Write pix_fmt/],
  [{ size: '640x?' }, 'UNKNOWN_OPTION', /size\. Write s,/],
  [{ scale: '1920:1080' }, 'UNKNOWN_OPTION', /scale\. Write s,/],
  // A system's FFmpeg may have an encoder with an option of this name, and then it is a warning.
  ...(capabilities().encoders.includes('libx265') ? [] : [[{ format: 'mp4' }, 'UNKNOWN_OPTION', /format\. Write f\./]]),
  [{ transition: true }, 'UNKNOWN_OPTION', /transition\..*fade/],
  [{ outputOptions: ['-pix_fmt yuv420p'] }, 'UNKNOWN_OPTION', /outputOptions\. Give the list itself/],
  [{ pattern_type: 'glob' }, 'UNKNOWN_OPTION', /pattern_type\..*framereel encode/],
  [['-hwaccel vaapi'], 'UNKNOWN_OPTION', /hwaccel\. Leave it out/],
  [['-stream_loop -1'], 'UNKNOWN_OPTION', /stream_loop\..*mux/],
  [['-pass 1'], 'UNKNOWN_OPTION', /pass\..*crf/],
  [['-vn'], 'UNKNOWN_OPTION', /vn\..*mux/],
  [['-muxdelay', '0'], 'UNKNOWN_OPTION', /muxdelay\. Write max_delay/],
  [{ '-crf 18': 20 }, 'UNKNOWN_OPTION', /value in its name: write crf: "18"/],
  [{ s: '?x720' }, 'INVALID_OPTION', /s=\?x720.*scale=640:-2/],
  [{ s: '100%' }, 'INVALID_OPTION', /s=100%.*1280x720/],
  [['-crf', '-preset fast'], 'INVALID_OPTION', /crf has no value/],
  [['crf 18'], 'INVALID_ARGUMENT', /"crf 18".*dash/],
  ['-metadata title=two words', 'INVALID_ARGUMENT', /"words".*quote/],
  [{ filter_complex: '[0:v][1:v]overlay=10:10' }, 'INVALID_OPTION', /filter_complex.*mux/],
  [['-codec copy'], 'NOT_IN_BUILD', /codec=copy.*leave it out/],
  [{ f: 'lavfi' }, 'NOT_IN_BUILD', /f=lavfi.*kind of input/],
  [{ f: 'image2' }, 'NOT_IN_BUILD', /f=image2.*leave f out/],
])('%j fails', async (encoding, code, message) => {
  await expect(VideoWriter.open(file('a.mp4'), { encoding })).rejects.toEqual(failure(code, message));
  expect(file.list()).toEqual([]);
});
