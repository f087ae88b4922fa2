const fs = require('node:fs');
const path = require('node:path');
const fc = require('fast-check');
const { capabilities, escapeFilterText, mux } = require('../..');
const { lavfi, make } = require('../support/clips');
const { ROOT, failure, useFolder } = require('../support/files');
const { decodeTo } = require('../support/reader');
const { record } = require('../support/record');

const file = useFolder();
const FONT = path.join(ROOT, 'prebuilds/fonts/DejaVuSans.ttf');
const SERIF = '/usr/share/fonts/truetype/dejavu/DejaVuSerif.ttf';
const [WIDTH, HEIGHT] = [320, 96];
const STYLE = 'fontcolor=white:fontsize=14:x=4:y=4';
const SRT = '1\n00:00:01,000 --> 00:00:02,000\nÉté Привет\n';
const ass = (font, text) => `[Script Info]
ScriptType: v4.00+
PlayResY: 96

[V4+ Styles]
Format: Name, Fontname, Fontsize, PrimaryColour
Style: Default,${font},30,&H00FFFFFF

[Events]
Format: Layer, Start, End, Style, Text
Dialogue: 0,0:00:01.00,0:00:02.00,Default,${text}
`;

beforeEach(() => make(file('in.mp4'), lavfi(`color=s=${WIDTH}x${HEIGHT}:r=1:d=3`)));

function saved(name, content) {
  fs.writeFileSync(file(name), content);
  return file(name);
}

async function drawn(vf, files) {
  const encoding = { vf, f: 'rawvideo', pix_fmt: 'gray' };
  expect((await mux([file('in.mp4')], file('out.raw'), { encoding, files })).warnings).toEqual([]);
  return fs.readFileSync(file('out.raw'));
}

/** For each frame, whether it has text. */
const inked = (bytes) =>
  [0, 1, 2].map((i) => bytes.subarray(i * WIDTH * HEIGHT, (i + 1) * WIDTH * HEIGHT).some((grey) => grey > 150));

(capabilities().filters.includes('drawtext') ? describe : describe.skip)('text in the picture', () => {
  test('escaped text shows as the same text does from a file that is taken literally', async () => {
    const parts = [...'\'":%\\,;[]= \n\té{}Ж', '%{pts}', ',movie=a', ',color', 'textfile=', '[1:v]', ',volumedetect'];
    const texts = fc.array(fc.constantFrom(...parts), { maxLength: 8 }).map((list) => list.join(''));
    const shows = async (before, after) => {
      const text = `${before}x${after}`;
      const literal = saved('text.txt', text);
      const wanted = await drawn(`drawtext=${STYLE}:expansion=none:textfile=${literal}`, [literal]);
      expect((await drawn(`drawtext=${STYLE}:text=${escapeFilterText(text)}`)).equals(wanted)).toBe(true);
    };
    await fc.assert(fc.asyncProperty(texts, texts, shows), { seed: 7, numRuns: 40 });
    expect(inked(await drawn(`drawtext=${STYLE}:text=${escapeFilterText("'")}x`))).toEqual([true, true, true]);
    expect(inked(await drawn(`drawtext=${STYLE}:text=${escapeFilterText('')}`))).toEqual([false, false, false]);
  });

  test.each([
    ['subtitles', 'a.srt', SRT],
    ['subtitles', 'tag.srt', SRT.replace(/Été.*/, '<font face="Nowhere">Été</font>')],
    ['subtitles', 'wide.srt', Buffer.from(`\ufeff${SRT}`, 'utf16le')],
    ['subtitles', 'a.vtt', `WEBVTT\n\n${SRT.replaceAll(',', '.')}`],
    ['subtitles', 'cr.vtt', `WEBVTT\n\n${SRT.replaceAll(',', '.')}`.replaceAll('\n', '\r')],
    ['subtitles', 'space.vtt', 'WEBVTT\n\n00:01.000 --> 00:02.000\n \nÉté\n'],
    ['subtitles', 'unnumbered.srt', SRT.slice(2)],
    ['subtitles', 'a.ass', ass('Arial', 'Été')],
    ['ass', 'tag.ass', ass('Arial', '{\\fnNowhere}Été')],
  ])('%s burns in %s while its cue lasts', async (filter, name, content) => {
    const cues = saved(name, content);
    expect(
      inked(await drawn(`${filter}=${cues}${name.endsWith('ass') ? '' : ':force_style=FontSize=60'}`, [cues])),
    ).toEqual([false, true, false]);
  });

  test('a listed font is the default, and a family chooses among several', async () => {
    const cues = saved('a.srt', SRT);
    for (const [vf, sans] of [
      [`drawtext=${STYLE}:text=Name`, 'font=DejaVu Sans'],
      [`subtitles=${cues}:force_style=FontSize=60`, 'force_style=FontSize=60\\,FontName=DejaVu Sans'],
    ]) {
      const [plain, serif] = [await drawn(vf, [cues]), await drawn(vf, [cues, SERIF])];
      expect(inked(serif)[1]).toBe(true);
      expect(serif.equals(plain)).toBe(false);
      expect((await drawn(`${vf}:${sans}`, [cues, SERIF])).equals(plain)).toBe(true);
    }
  });

  test('a writer draws text and subtitles', async () => {
    const frames = Array(3).fill({
      data: Buffer.alloc(WIDTH * HEIGHT * 3),
      width: WIDTH,
      height: HEIGHT,
      format: 'rgb24',
    });
    const cues = saved('a.srt', SRT);
    const vf = `drawtext=${STYLE}:text=${escapeFilterText('a,fps=5')}:enable='gte(t,2)',subtitles=${cues}:force_style=FontSize=60`;
    await record(file('w.mp4'), frames, { encoding: { r: 1, vf }, files: [cues] });
    expect(inked(decodeTo(file('w.mp4'), 'gray'))).toEqual([false, true, true]);
  });

  test('a filter opens only what files lists', async () => {
    const cues = saved('a.srt', SRT);
    for (const [vf, message] of [
      [`subtitles=${cues}`, /only if files lists it.*a\.srt/],
      [`ass@x=f=${cues}`, /only if files lists it/],
      [`hflip,'draw'text=textfile=${cues}`, /only if files lists it/],
      [`drawtext=${SERIF}:hello`, /only if files lists it/],
      [`drawtext=/text=${cues}`, /opens a file/],
      [`subtitles=${FONT}:fontsdir=${file()}`, /fontsdir.*list the fonts in files/],
    ]) {
      const options = { encoding: { vf }, files: [FONT] };
      await expect(mux([file('in.mp4')], file('o.mp4'), options)).rejects.toEqual(failure('INVALID_OPTION', message));
      await expect(record(file('o.mp4'), [], options)).rejects.toEqual(failure('INVALID_OPTION', message));
    }
    await expect(drawn('drawtext=text=a', [saved('bad.ttf', 'no font')])).rejects.toEqual(
      failure('INPUT_UNREADABLE', /font.*bad\.ttf/),
    );
  });
});
