const { spawnSync } = require('node:child_process');
const { existsSync, readFileSync } = require('node:fs');
const { run } = require('./shell');

const isDebian = () => existsSync('/etc/os-release') && /^ID=debian$/m.test(readFileSync('/etc/os-release', 'utf8'));

function isInstalled(name) {
  return spawnSync('dpkg-query', ['-W', '-f=${db:Status-Status}', name], { encoding: 'utf8' }).stdout === 'installed';
}

async function installDebianPackages(names) {
  const missing = [...new Set(names)].filter((name) => !isInstalled(name));
  if (missing.length === 0) return;
  const install = ['install', '-y', '--no-install-recommends', ...missing];
  const root = process.getuid() === 0;
  if (!root && spawnSync('sudo', ['-n', 'true']).status !== 0) {
    throw new Error(
      `Debian packages are missing. Run this, then try again:\n\n  sudo apt-get update && sudo apt-get ${install.join(' ')}\n`,
    );
  }
  console.error(`Installing ${missing.join(' ')}`);
  const apt = (args) =>
    run(
      root ? 'env' : 'sudo',
      [...(root ? [] : ['env']), 'DEBIAN_FRONTEND=noninteractive', 'apt-get', '-qq', ...args],
      { capture: true },
    );
  // One unreachable source fails the update, though the lists that matter may be there.
  await apt(['update']).catch((error) => console.error(error.message));
  await apt(install);
}

module.exports = { isDebian, installDebianPackages };
