const fc = require('fast-check');
const path = require('node:path');
const { expandPattern } = require('../../dist/testcafe/path-pattern');
const { FakeBrowser } = require('../support/fake-testcafe');

const expand = (pattern, info, timeStamp = new Date(2026, 10, 5, 23, 4, 5)) =>
  expandPattern({
    pattern,
    info: { testIndex: 7, fixture: 'Shop', test: 'pays', ...new FakeBrowser().browserInfo, ...info },
    timeStamp,
    singleFile: false,
    extension: '.mp4',
  }).path;

test.each([
  ['${DATE}_${TIME}', '2026-11-05_23-04-05.mp4'],
  ['${TEST_ID}/${RUN_ID}/${TEST_INDEX}-${FILE_INDEX}-${QUARANTINE_ATTEMPT}.mp4', 'test-7/7-1-1.mp4'],
  ['${FIXTURE}\\${TEST}', 'Shop/pays.mp4'],
  ['${BROWSER} ${BROWSER_VERSION} ${OS} ${OS_VERSION}/${USERAGENT}', 'Fake 1.2 Linux 6/Fake_1.2_Linux_6.mp4'],
  ['${OTHER}', '${OTHER}.mp4'],
])('%s is %s', (pattern, expected) => expect(expand(pattern)).toBe(expected));

test('a moment object serves as the time stamp', () => {
  expect(expand('${DATE}_${TIME}', {}, { format: (format) => format })).toBe('YYYY-MM-DD_HH-mm-ss.mp4');
});

test('any names give a valid path inside the base folder', () => {
  const piece = fc.oneof(
    fc.constantFrom('..', '/', '\\', '.', ' ', '\0', 'CON', '.mp4', '$&', 'é'.repeat(150)),
    fc.string({ unit: 'binary' }),
  );
  const name = fc.array(piece, { maxLength: 6 }).map((pieces) => pieces.join(''));
  const pattern = fc.constantFrom('${TEST}', '${FIXTURE}/${TEST}.mp4', '../${FIXTURE}${TEST}', '/${TEST}/${FIXTURE}/');
  const property = fc.property(pattern, name, name, (chosen, fixture, test) => {
    const expanded = expand(chosen, { fixture, test });
    expect(path.resolve('/base', expanded)).toMatch(/^\/base\/.+\.mp4$/s);
    for (const segment of expanded.split('/')) {
      expect(Buffer.byteLength(segment)).toBeLessThan(220);
      expect(segment).not.toMatch(/[\0<>:"|?*\\]|[. ]$|^(con)?$/i);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
