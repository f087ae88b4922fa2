// Which of Debian's source packages the libraries are built from.
const { spawnSync } = require('node:child_process');
const { highestOf, outdatedAmong, readEntry } = require('../../scripts/prebuild/sources');

const withDpkg = spawnSync('dpkg', ['--version']).status === 0 ? test : test.skip;
const MIRRORS = { main: 'main', security: 'security' };
const entry = (version, folder, patches) =>
  readEntry(
    `Package: x\nVersion: ${version}\nFormat: 3.0 (quilt)\nChecksums-Sha256:\n 00 1 x.dsc\n aa 2 x.orig.tar\n ${patches} 3 ${patches}.tar\nDirectory: ${folder}`,
    MIRRORS,
  );

withDpkg('the highest version of both suites is taken, in whichever it is', () => {
  const released = entry('1:0.17.1-1', 'pool/main', 'bb');
  const fixed = entry('1:0.17.1-1+deb12u1', 'pool/updates/main', 'cc');
  expect(highestOf([released, fixed]).files.map(({ urls }) => urls)).toEqual([
    ['security/pool/updates/main/x.orig.tar', 'main/pool/main/x.orig.tar'],
    ['security/pool/updates/main/cc.tar'],
  ]);
  expect(highestOf([fixed, entry('1:0.17.10-1', 'pool/main', 'dd'), released]).version).toBe('1:0.17.10-1');
  expect(outdatedAmong({ x: released }, [fixed])).toEqual([
    'x 1:0.17.1-1+deb12u1 is out, and the build has 1:0.17.1-1',
  ]);
  expect(outdatedAmong({ x: fixed }, [fixed])).toEqual([]);
});
