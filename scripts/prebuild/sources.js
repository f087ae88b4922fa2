// Debian's packages, fetched with a private apt state: no root is needed and no apt setting changes.
const { mkdirSync, readdirSync, writeFileSync } = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { run } = require('../setup/shell');
const { cached } = require('./cache');

const KEYRING = '/usr/share/keyrings/debian-archive-keyring.gpg';

async function debianMirror() {
  if (process.env.FRAMEREEL_DEBIAN_MIRROR) return process.env.FRAMEREEL_DEBIAN_MIRROR;
  const format = ['--no-release-info', '--format', '$(RELEASE) $(COMPONENT) $(REPO_URI)'];
  const sources = await run('apt-get', ['indextargets', ...format], { capture: true });
  const mirror = /^(?:bookworm|trixie|stable|oldstable) main (\S+)/m.exec(sources)?.[1];
  if (!mirror) throw new Error('apt uses no Debian mirror: set FRAMEREEL_DEBIAN_MIRROR to one');
  return mirror;
}

/** Runs apt-get in `folder` on lists of its own. `kind` is `deb-src`, or `deb` with `arch`. */
async function privateApt(folder, { kind, suites, arch }) {
  const state = path.join(folder, 'apt');
  for (const name of ['parts', 'lists/partial', 'cache']) mkdirSync(path.join(state, name), { recursive: true });
  const mirror = await debianMirror();
  const lines = suites.map((suite) => `${kind} [signed-by=${KEYRING}] ${mirror} ${suite} main\n`);
  writeFileSync(path.join(state, 'parts/sources.list'), lines.join(''));
  const settings = [
    'Dir::Etc::sourcelist=/dev/null',
    `Dir::Etc::sourceparts=${state}/parts`,
    `Dir::State::lists=${state}/lists`,
    'Dir::State::status=/dev/null',
    `Dir::Cache=${state}/cache`,
    'APT::Update::Post-Invoke=',
    `APT::Sandbox::User=${os.userInfo().username}`,
    'Debug::NoLocking=1',
    ...(arch ? [`APT::Architecture=${arch}`, `APT::Architectures=${arch}`] : []),
  ].flatMap((setting) => ['-o', setting]);
  const apt = (...args) => run('apt-get', ['-qq', ...settings, ...args], { cwd: folder, capture: true });
  await apt('update');
  return apt;
}

/** Resolves with the .dsc file of each `name/suite`, by that string. Every target is built from the same download. */
async function fetchSources(packages) {
  const folder = await cached('sources', packages, async (output) => {
    const suites = [...new Set(packages.map((entry) => entry.split('/')[1]))];
    const apt = await privateApt(output, { kind: 'deb-src', suites });
    await apt('source', '--download-only', ...packages);
    await run('rm', ['-r', path.join(output, 'apt')]);
  });
  const files = readdirSync(folder).filter((file) => file.endsWith('.dsc'));
  const fileOf = (entry) => files.find((file) => file.startsWith(`${entry.split('/')[0]}_`));
  return Object.fromEntries(packages.map((entry) => [entry, path.join(folder, fileOf(entry))]));
}

/** Resolves with a folder in which these binary packages are unpacked. `arch` is Node's name. */
function debianRoot(suite, arch, packages) {
  return cached(`tools/${suite}-${arch}`, packages, async (output) => {
    const apt = await privateApt(output, { kind: 'deb', suites: [suite], arch: arch === 'x64' ? 'amd64' : arch });
    await apt('download', ...packages);
    await run('sh', ['-ec', 'for file in *.deb; do dpkg-deb -x "$file" .; done; rm -r apt *.deb'], { cwd: output });
  });
}

module.exports = { debianRoot, fetchSources };
