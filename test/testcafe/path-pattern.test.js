const fc = require('fast-check');
const path = require('node:path');
const { expandPattern } = require('../../dist/testcafe/path-pattern');
const { FakeBrowser } = require('../support/fake-testcafe');

const expandWith = (pattern, info, timeStamp = new Date(2026, 10, 5, 23, 4, 5), more = {}) =>
  expandPattern({
    pattern,
    info: { testIndex: 7, fixture: 'Shop', test: 'pays', ...new FakeBrowser().browserInfo, ...info },
    timeStamp,
    singleFile: false,
    extension: '.mp4',
    ...more,
  });
const expand = (...given) => expandWith(...given).path.replaceAll(path.sep, '/');

test.each([
  ['${DATE}_${TIME}', '2026-11-05_23-04-05.mp4'],
  ['${TEST_ID}/${RUN_ID}/${TEST_INDEX}-${FILE_INDEX}-${QUARANTINE_ATTEMPT}.mp4', 'test-7/7-1-1.mp4'],
  ['${FIXTURE}\\${TEST}', 'Shop/pays.mp4'],
  ['${BROWSER} ${BROWSER_VERSION} ${OS} ${OS_VERSION}/${USERAGENT}', 'Fake 1.2 Linux 6/Fake_1.2_Linux_6.mp4'],
  ['${OTHER}', '${OTHER}.mp4'],
])('%s is %s', (pattern, expected) => expect(expand(pattern)).toBe(expected));

test.each([
  [undefined, { quarantine: true, singleFile: true }, []],
  ['${TEST}-${QUARANTINE_ATTEMPT}-${FILE_INDEX}', {}, []],
  ['${QUARANTINE_ATTEMPT}', { quarantine: true }, [/QUARANTINE_ATTEMPT.*always 1.*share one video/]],
  ['${RUN_ID}/${RUN_ID}', {}, [/RUN_ID.*is empty.*share one video/]],
  ['${TEST_ID}', { singleFile: true }, [/TEST_ID[^]*singleFile/]],
  ['${TSET}', {}, [/TSET.*stays as it is.*TEST_INDEX/]],
  ['${FIXTURE}', { info: { fixture: '', ...new FakeBrowser().browserInfo } }, [/FIXTURE.*no value/]],
])('%s with %j warns of each placeholder that has no value', (pattern, more, warnings) => {
  expect(expandWith(pattern, {}, undefined, more).warnings).toEqual(
    warnings.map((text) => expect.stringMatching(text)),
  );
});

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
    expect(path.posix.resolve('/base', expanded)).toMatch(/^\/base\/.+\.mp4$/s);
    for (const segment of expanded.split('/')) {
      expect(Buffer.byteLength(segment)).toBeLessThan(220);
      expect(segment).not.toMatch(/[\0<>:"|?*\\]|[. ]$|^(con)?$/i);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
