const { chromiumArgs } = require('../../dist/display');
const { failure } = require('../support/files');

const featuresOf = (args) => args.at(-1).replace('--disable-features=', '').split(',');

test("all lists of disabled features become one, with Playwright's once that is loaded", () => {
  const given = Object.freeze(['--disable-features=A,B', '--mute-audio', '--disable-features=C']);
  const args = chromiumArgs(given);
  expect([args.length, args[0], featuresOf(args).slice(0, 4)]).toEqual([
    2,
    '--mute-audio',
    ['A', 'B', 'C', 'WebUIOmniboxPopup'],
  ]);
  expect([chromiumArgs(args), chromiumArgs().length]).toEqual([args, 1]);
  expect(featuresOf(args)).toContain('ShowHudDisplayForPausedPages');
  require('playwright-core');
  expect(featuresOf(chromiumArgs(given))).toEqual(expect.arrayContaining([...featuresOf(args), 'PaintHolding']));
});

test.each(['--mute-audio', [1], null])('%j is no list of flags', (args) => {
  expect(() => chromiumArgs(args)).toThrow(failure('INVALID_ARGUMENT', /list of flags/));
});
