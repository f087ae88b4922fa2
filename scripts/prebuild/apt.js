// Debian's archive, read with a private apt state: no root is needed and no apt setting changes.
const { mkdirSync, writeFileSync } = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { run } = require('../setup/shell');
const { cached } = require('./cache');

const KEYRING = '/usr/share/keyrings/debian-archive-keyring.gpg';

/** Where the releases are, and where their security suites are. */
async function debianMirrors() {
  const { FRAMEREEL_DEBIAN_MIRROR: givenMain, FRAMEREEL_DEBIAN_SECURITY_MIRROR: givenSecurity } = process.env;
  const format = ['--no-release-info', '--format', '$(RELEASE) $(COMPONENT) $(REPO_URI)'];
  const inUse = await run('apt-get', ['indextargets', ...format], { capture: true });
  const mirrorOf = (suffix) =>
    new RegExp(`^(?:bookworm|trixie|stable|oldstable)${suffix} main (\\S+)`, 'm').exec(inUse)?.[1];
  const main = (givenMain ?? mirrorOf(''))?.replace(/\/$/, '');
  if (!main) throw new Error('apt uses no Debian mirror: set FRAMEREEL_DEBIAN_MIRROR to one');
  const security = givenSecurity ?? mirrorOf('-security') ?? `${main}-security`;
  return { main, security: security.replace(/\/$/, '') };
}

/**
 * Resolves with a function that runs one of apt's programs in `folder`, on lists of its own. `kind` is `deb-src`, or
 * `deb` with `arch`. `suites` are pairs of a mirror and a suite.
 */
async function privateApt(folder, { kind, suites, arch }) {
  const state = path.join(folder, 'apt');
  for (const name of ['parts', 'lists/partial', 'cache']) mkdirSync(path.join(state, name), { recursive: true });
  const lines = suites.map(([mirror, suite]) => `${kind} [signed-by=${KEYRING}] ${mirror} ${suite} main\n`);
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
  const apt = (program, ...args) => run(program, ['-qq', ...settings, ...args], { cwd: folder, capture: true });
  // A suite that cannot be read must not pass for one that has no fixes.
  await apt('apt-get', '--error-on=any', 'update');
  return apt;
}

/** Resolves with a folder in which these binary packages are unpacked. `arch` is Node's name. */
function debianRoot(suite, arch, packages) {
  return cached(`tools/${suite}-${arch}`, packages, async (output) => {
    const suites = [[(await debianMirrors()).main, suite]];
    const apt = await privateApt(output, { kind: 'deb', suites, arch: arch === 'x64' ? 'amd64' : arch });
    await apt('apt-get', 'download', ...packages);
    await run('sh', ['-ec', 'for file in *.deb; do dpkg-deb -x "$file" .; done; rm -r apt *.deb'], { cwd: output });
  });
}

module.exports = { debianMirrors, debianRoot, privateApt };
