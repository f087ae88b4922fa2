// The rules of FFmpeg's manual, each in a command that runs beside ffmpeg.
const fs = require('node:fs');
const { expectAsFfmpeg } = require('../support/beside-ffmpeg');
const { lavfi, make } = require('../support/clips');
const { useFolder } = require('../support/files');

const file = useFolder();
const X264 = ['-c:v', 'libx264', '-preset', 'veryfast', '-g', 15, '-pix_fmt', 'yuv420p'];
const picture = (seconds, size = '96x64') => lavfi(`testsrc2=s=${size}:r=15:d=${seconds}`);
const sweep = (seconds, from = 220) => lavfi(`aevalsrc=0.4*sin(2*PI*(${from}+40*t)*t):s=44100:d=${seconds}`);
const text = (content) => (path) => fs.writeFileSync(path, content);
const made =
  (...args) =>
  (path) =>
    make(path, ...args);
const INPUTS = {
  'av.mp4': made(picture(4), sweep(4), X264, '-metadata', 'title=Own'),
  'bv.mp4': made(lavfi('smptebars=s=96x64:r=15:d=2'), sweep(2, 600), X264),
  'av.ts': made(picture(3), sweep(3), X264, '-c:a', 'aac'),
  'av.webm': made(picture(2), sweep(2), '-c:v', 'libvpx', '-c:a', 'libopus'),
  'a.mp3': made(sweep(3, 400)),
  'a.wav': made(sweep(2)),
  'a.pcm': made(sweep(2), '-ar', 16000, '-f', 's16le'),
  'v.yuv': made(picture(1), '-pix_fmt', 'yuv420p'),
  'v.h264': made(picture(1), X264, '-bf', 0),
  'logo.png': made(lavfi('color=red:s=32x32'), '-frames', 1),
  'blue.png': made(lavfi('color=blue:s=32x32'), '-frames', 1),
  'a.gif': made(picture(1, '32x32')),
  'f%03d.jpg': made(picture(1), '-q', 2),
  'jpegs.bin': made(picture(1), '-q', 2, '-f', 'image2pipe'),
  'pngs.bin': made(picture(1), '-c', 'png', '-f', 'image2pipe'),
  'a.srt': text('1\n00:00:00,500 --> 00:00:01,500\nHello\n'),
  'latin.srt': text(Buffer.from('1\n00:00:00,500 --> 00:00:01,500\nÉté\n', 'latin1')),
  'meta.txt': text(
    ';FFMETADATA1\ntitle=Book\n[CHAPTER]\nTIMEBASE=1/1000\nSTART=0\nEND=1000\ntitle=One\n[CHAPTER]\nTIMEBASE=1/1000\nSTART=1000\nEND=3000\ntitle=Two\n',
  ),
  'graph.txt': text('[0:v]hflip,\nscale=48:-2[v]'),
  'list.txt': text("# two files\nfile av.mp4\nfile 'bv.mp4'\n"),
  'slides.txt': text('ffconcat version 1.0\nfile logo.png\nduration 1\nfile blue.png\nduration 0.6\nfile blue.png\n'),
};
const NAMED_INSIDE = { 'list.txt': 'av.mp4 bv.mp4', 'slides.txt': 'logo.png blue.png', 'f*.jpg': 'f%03d.jpg' };

test.each([
  // Where an option stands.
  '-ss 1 -t 2 -i av.mp4 out/o.mp4',
  '-ss 1 -to 2.5 -i av.mp4 out/o.mkv',
  '-i av.mp4 -ss 1 -to 3 -vf fade=in:15:15 out/o.mp4',
  '-ss 1 -i av.mp4 -t 2 -c copy out/o.mp4',
  '-sseof -1 -i av.mp4 out/o.mp4',
  '-an -i av.mp4 -i a.mp3 out/o.mp4',
  '-r 30 -i av.mp4 -an out/o.mp4',
  '-i av.mp4 -itsoffset 1 -i a.wav -map 0:v -map 1:a -af aresample=async=1:first_pts=0 out/o.mp4',
  '-stream_loop 2 -i a.wav out/o.wav',
  '-i av.mp4 -stream_loop -1 -i a.wav -map 0:v -map 1:a -c:v copy -t 4 out/o.mkv',
  // Several outputs, and the choice of streams.
  '-i av.mp4 -s 48x32 out/a.mp4 -vn out/b.mp3 -ss 2 -frames:v 1 out/c.png',
  '-i av.mp4 -filter_complex split[a][b];[b]hflip[c] -map [a] out/a.mp4 -map [c] -map 0:a out/b.mkv',
  '-i av.mp4 -filter_complex [0:v]vflip[v] -filter_complex [0:a]volume=0.5[a] -map [v] -map [a] out/o.mp4',
  '-i av.mp4 -filter_complex_script graph.txt -map [v] out/o.mp4',
  '-i av.mp4 -i a.srt out/o.mp4',
  '-i av.mp4 -i a.srt -c copy -c:s mov_text -metadata:s:s:0 language=eng out/o.mp4',
  '-i a.srt out/o.vtt',
  '-i av.mp4 -map 0 -map -0:a -c copy out/o.mov',
  // Its defaults.
  '-i av.mp4 -t 1 out/o.webm',
  '-i av.mp4 -t 1 out/o.gif',
  '-i av.mp4 out/o.mkv',
  '-i av.mp4 out/o.ts',
  '-i av.mp4 out/o.avi',
  '-i av.mp4 out/o.flv',
  '-i a.wav out/o.ogg',
  '-i a.gif -pix_fmt yuv420p out/o.mp4',
  '-i logo.png out/o.jpg',
  '-i av.mp4 -vf fps=1 out/%02d.jpg',
  '-i av.mp4 -c copy -f segment -segment_time 2 -reset_timestamps 1 out/%d.mp4',
  '-i av.mp4 -g 15 -hls_time 1 -hls_list_size 0 out/v.m3u8',
  '-i av.mp4 -r 1 out/%d.png',
  // Kinds of input.
  '-i av.mp4 -vf movie=logo.png[w];[in][w]overlay=5:5[out] out/o.mp4',
  '-sub_charenc CP1252 -i latin.srt out/o.vtt',
  '-framerate 5 -i f%03d.jpg -pix_fmt yuv420p out/o.mp4',
  '-start_number 4 -i f%03d.jpg out/o.mp4',
  '-r 10 -pattern_type glob -i f*.jpg -i a.mp3 -pix_fmt yuv420p out/o.mp4',
  '-loop 1 -i logo.png -i a.wav -tune stillimage -pix_fmt yuv420p -t 2 out/o.mp4',
  '-loop 1 -t 1 -i logo.png -loop 1 -t 1 -i blue.png -filter_complex xfade=duration=0.4:offset=0.4,format=yuv420p out/o.mp4',
  '-i av.mp4 -ignore_loop 0 -i a.gif -filter_complex overlay=shortest=1 out/o.mp4',
  '-f lavfi -i color=green:s=32x32:d=1 -f lavfi -i sine=440 -t 1 out/o.mp4',
  '-i av.mp4 -f lavfi -i anullsrc=r=8000:cl=mono -map 0:v -map 1:a -c:v copy -t 4 out/o.mp4',
  '-f s16le -ar 16000 -ac 1 -i a.pcm out/o.mp3',
  '-s 96x64 -r 15 -i v.yuv out/o.mp4',
  '-framerate 15 -i v.h264 -c copy out/o.mp4',
  '-i a.mp3 -i meta.txt -map_metadata 1 -map_chapters 1 out/o.m4a',
  '-i a.mp3 -i logo.png -map 0 -map 1 -c copy -id3v2_version 3 -metadata album=A out/o.mp3',
  '-f concat -i list.txt out/o.mp4',
  '-f concat -i slides.txt -vf fps=10 -pix_fmt yuv420p out/o.mp4',
  '-i concat:a.mp3|a.mp3 out/o.wav',
  // Pipes.
  'av.ts -i - -c copy out/o.mp4',
  'av.webm -i pipe: -vn -ar 16000 -ac 1 -f wav -',
  'a.pcm -f s16le -ar 16000 -i pipe:0 -ar 8000 -f mulaw pipe:1',
  'jpegs.bin -f image2pipe -framerate 10 -i - -pix_fmt yuv420p out/o.mp4',
  'jpegs.bin -f mjpeg -r 10 -i - out/o.mp4',
  'pngs.bin -f image2pipe -c:v png -r 15 -i - -pix_fmt yuv420p -f matroska -',
  'v.h264 -f h264 -r 15 -i - -c copy -movflags frag_keyframe+empty_moov -f mp4 -',
  '-i av.mp4 -ss 1 -vframes 1 -c:v mjpeg -f image2pipe -',
  // What filters print.
  '-i a.wav -af volumedetect -f null /dev/null',
  '-i av.mp4 -vf fade=out:30:5,blackdetect=d=0.5 -an -f null -',
])('%s [long]', async (line) => {
  const words = line.split(' ');
  const needed = [line, ...words.map((word) => NAMED_INSIDE[word])].join(' ').split(/[ :|=[]/);
  fs.mkdirSync(file('ours'));
  for (const name of new Set(needed)) INPUTS[name]?.(file('ours', name));
  const stdin = words[0].startsWith('-') ? undefined : words.shift();
  await expectAsFfmpeg(file, { argv: words, stdin });
});
