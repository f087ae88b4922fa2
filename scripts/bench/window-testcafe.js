// What recording through the window adds to a TestCafe run under Xvfb, beside TestCafe's recorder in the same browser.
const { onDisplay } = require('./display');
const { THEIRS, compareRecorders } = require('./testcafe');

module.exports = () =>
  onDisplay(() =>
    compareRecorders('Ten TestCafe tests under Xvfb, in seconds', {
      'none, headless': {},
      none: { headed: true },
      [THEIRS]: { headed: true, options: {} },
      'framereel, through the window': { headed: true, options: { capture: 'window' }, ours: true },
    }),
  );
