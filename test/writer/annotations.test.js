const fs = require('node:fs');
const { concat, probe } = require('../..');
const { failure, useFolder } = require('../support/files');
const { RED, png } = require('../support/images');
const { captions, inspect } = require('../support/reader');
const { record } = require('../support/record');

const file = useFolder();
const AWKWARD = '<b>a</b> & {\\an8} --> "é" 日本 🎬 ;#=\\';
const threeSeconds = (name, before, options) =>
  record(file(name), [[png(RED), 1000]], { endTimestamp: 4000, before, ...options });

test.each(['a.mp4', 'a.mov', 'a.mkv', 'a.webm'])('chapters keep their times and their text in %s', async (name) => {
  await threeSeconds(name, (writer) => {
    writer.addChapter(AWKWARD, { timestamp: 2500 });
    writer.addChapter('Login', { timestamp: 1500 });
  });
  const chapters = [
    { title: 'Login', start: 500 },
    { title: AWKWARD, start: 1500 },
  ];
  expect(inspect(file(name)).chapters.filter(({ title }) => title)).toEqual(chapters);
  expect((await probe(file(name))).chapters).toEqual([
    { ...chapters[0], end: 1500 },
    { ...chapters[1], end: 3000 },
  ]);
});

test('captions overlap as lines, stay text, and also go to a WebVTT file', async () => {
  const before = (writer) => {
    writer.addCaption('click #pay', { timestamp: 1200, duration: 1000 });
    writer.addCaption(`${AWKWARD}\n\n\0next`, { timestamp: 2000, duration: 9000 });
  };
  await threeSeconds('a.mp4', before, { webvtt: true });
  expect(captions(file('a.mp4'))).toEqual([
    { text: 'click #pay', start: 200, end: 1000 },
    { text: `click #pay\n${AWKWARD}\nnext`, start: 1000, end: 1200 },
    { text: `${AWKWARD}\nnext`, start: 1200, end: 3000 },
  ]);
  expect(fs.readFileSync(file('a.vtt'), 'utf8')).toContain(
    '00:00:01.200 --> 00:00:03.000\n&lt;b&gt;a&lt;/b&gt; &amp; {\\an8} --&gt; ',
  );
  expect(inspect(file('a.mp4')).duration).toBe(3000);
});

test.each([
  ['all.mp4', 'a < b'],
  ['all.mkv', 'a &lt; b'],
])('concat to %s carries chapters and captions over', async (name, stored) => {
  await threeSeconds('plain.mp4');
  await threeSeconds('noted.mp4', (writer) => {
    writer.addChapter('Pay', { timestamp: 2000 });
    writer.addCaption('a < b', { timestamp: 2000, duration: 500 });
  });
  const result = await concat(
    [{ path: file('plain.mp4'), title: 'One' }, { path: file('noted.mp4'), title: 'Two' }, file('noted.mp4')],
    file(name),
  );
  const chapters = [
    { title: 'One', start: 0 },
    { title: 'Two', start: 3000 },
    { title: 'Pay', start: 4000 },
    { title: 'Pay', start: 7000 },
  ];
  expect(inspect(file(name)).chapters).toEqual(chapters);
  expect(result).toMatchObject({ duration: 9000, chapters });
  expect(captions(file(name))).toEqual([
    { text: stored, start: 4000, end: 4500 },
    { text: stored, start: 7000, end: 7500 },
  ]);
});

test('a format that cannot hold chapters says so', async () => {
  const { warnings } = await threeSeconds('a.ts', (writer) => writer.addChapter('Login'));
  expect(warnings).toEqual([failure('OPTION_NOTICE', /Chapters are kept only in/)]);
});
