const { readSettings } = require('../../dist/playwright/settings');
const { failure } = require('../support/files');

function read(framereel, video = 'off', projectVideo = video) {
  const notes = [];
  return { ...readSettings({ framereel, video, projectVideo }, (note) => notes.push(note)), notes };
}

test.each([
  [undefined, 'off', 'off', 'on', false],
  [undefined, 'retain-on-failure', 'retain-on-failure', 'retain-on-failure', true],
  [undefined, 'retry-with-video', 'retry-with-video', 'on-first-retry', true],
  [undefined, { mode: 'on-all-retries' }, 'off', 'on-all-retries', true],
  [undefined, 'off', 'on', 'off', true],
  [{ quality: 50 }, 'retain-on-failure', 'retain-on-failure', 'retain-on-failure', true],
  ['off', 'on', 'on', 'off', false],
  [{ mode: 'on-first-retry' }, 'on', 'on', 'on-first-retry', false],
])('framereel %j and video %j, in a project with %j, give %j', (framereel, video, project, mode, replacesVideo) => {
  expect(read(framereel, video, project)).toMatchObject({ mode, replacesVideo, notes: [] });
});

test("framereel's options go on top of video's, and the option r on top of fps", () => {
  const video = { mode: 'on', size: { width: 64, height: 48 }, fps: 10, show: { actions: { duration: 1 } } };
  expect(read({ fps: 20 }, video).options).toMatchObject({
    size: video.size,
    showActions: { duration: 1 },
    encoding: { r: 20 },
  });
  const encodings = [{ r: 5 }, '-crf 20', ['-crf', 20]].map((encoding) => read({ encoding }, video).options.encoding);
  expect(encodings).toEqual([{ r: 5 }, '-r 10 -crf 20', ['-r', 10, '-crf', 20]]);
});

test('a mistake gets a note and the default, but a wrong mode is an error', () => {
  const { options, notes } = read({ fps: 0, hide: 'none' }, { mode: 'on', sise: {} });
  expect([options.encoding, options.hide]).toEqual([undefined, 'typed']);
  expect(notes).toEqual([
    'The option sise in video is unknown, and does nothing. Did you mean size?',
    'Expected typed or passwords for hide, but got "none". All typed text is hidden.',
    'Expected a number above 0 for fps, but got 0. The video is recorded with the default rate.',
  ]);
  expect(() => read('always')).toThrow(failure('INVALID_ARGUMENT', /one of off, on, .* for framereel/));
});
