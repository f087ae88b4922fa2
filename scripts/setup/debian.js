const { spawnSync } = require('node:child_process');
const { existsSync, readFileSync } = require('node:fs');
const { run } = require('./shell');

const isDebian = () => existsSync('/etc/os-release') && /^ID=debian$/m.test(readFileSync('/etc/os-release', 'utf8'));

function isInstalled(name) {
  return spawnSync('dpkg-query', ['-W', '-f=${db:Status-Status}', name], { encoding: 'utf8' }).stdout === 'installed';
}

const installing = (names) => ['install', '-y', '--no-install-recommends', ...names];
const missingOf = (names) => [...new Set(names.match(/\S+/g))].filter((name) => !isInstalled(name));

function apt(args) {
  const command = ['env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', '-qq', ...args];
  const [program, ...rest] = process.getuid() === 0 ? command : ['sudo', ...command];
  return run(program, rest, { capture: true });
}

/** Gets apt ready for those of these packages that are missing, or throws with the command that installs them. */
async function prepareApt(names) {
  const missing = missingOf(names);
  if (missing.length === 0) return;
  if (process.getuid() !== 0 && spawnSync('sudo', ['-n', 'true']).status !== 0) {
    const command = `sudo apt-get update && sudo apt-get ${installing(missing).join(' ')}`;
    throw new Error(`Debian packages are missing. Run this, then try again:\n\n  ${command}\n`);
  }
  console.error(`Installing ${missing.join(' ')}`);
  // One unreachable source fails the update, though the lists that matter may be there.
  await apt(['update']).catch((error) => console.error(error.message));
}

async function installMissing(names) {
  const missing = missingOf(names);
  if (missing.length > 0) await apt(installing(missing));
}

module.exports = { installMissing, isDebian, prepareApt };
