// Tests that need something from outside the repository say so when they are skipped for want of it.
const fs = require('node:fs');
const path = require('node:path');
const { ROOT } = require('./files');

/** Returns `found`. */
function needs(what, found) {
  const file = path.relative(ROOT, expect.getState().testPath);
  // jest does not say why it skips, and shows nothing that a file with no test to run gives `console`.
  if (!found) fs.writeSync(2, `Some tests of ${file} are skipped, because ${what} is missing.\n`);
  return found;
}

/** The path of a file or folder beside the repository, which need not be there. */
function inShared(name) {
  const place = path.join(ROOT, '../shared', name);
  needs(`../shared/${name}`, fs.existsSync(place));
  return place;
}

module.exports = { inShared, needs };
