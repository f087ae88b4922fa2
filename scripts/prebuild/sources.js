// The libraries' source packages: of each, the highest version in its Debian release and that release's security suite.
const { spawnSync } = require('node:child_process');
const { mkdtempSync, readFileSync, rmSync, writeFileSync } = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { run } = require('../setup/shell');
const { debianMirrors, privateApt } = require('./apt');
const { cached } = require('./cache');

const isNewer = (a, b) => spawnSync('dpkg', ['--compare-versions', a, 'gt', b]).status === 0;

/** One paragraph of a suite's signed index. */
function readEntry(text, mirrors) {
  const field = (name) => new RegExp(`^${name}:(.*(?:\\n .*)*)`, 'm').exec(text)?.[1].trim() ?? '';
  const folder = field('Directory');
  const mirror = folder.startsWith('pool/updates/') ? mirrors.security : mirrors.main;
  const files = field('Checksums-Sha256')
    .split('\n')
    .map((line) => line.trim().split(' '))
    .map(([sha256, size, name]) => ({ sha256, size, name, url: `${mirror}/${folder}/${encodeURIComponent(name)}` }));
  return { name: field('Package'), version: field('Version'), format: field('Format'), files };
}

/** The highest version among a package's entries. Suites share files, so each gets every place that has its hash. */
function highestOf(entries) {
  const highest = entries.reduce((best, entry) => (isNewer(entry.version, best.version) ? entry : best));
  const everyFile = entries.flatMap(({ files }) => files);
  const files = highest.files
    .filter(({ name }) => !/\.(dsc|asc)$/.test(name))
    .map(({ url, ...file }) => {
      const others = everyFile.filter(({ sha256 }) => sha256 === file.sha256).map((other) => other.url);
      return { ...file, urls: [...new Set([url, ...others])] };
    });
  return { ...highest, files };
}

/** Asks the archive. `wanted` have a name and a suite. */
async function newestSources(wanted) {
  const mirrors = await debianMirrors();
  const found = [];
  for (const suite of new Set(wanted.map((each) => each.suite))) {
    const names = wanted.filter((each) => each.suite === suite).map(({ name }) => name);
    const folder = mkdtempSync(path.join(os.tmpdir(), 'framereel-apt-'));
    try {
      const suites = [
        [mirrors.main, suite],
        [mirrors.security, `${suite}-security`],
      ];
      const apt = await privateApt(folder, { kind: 'deb-src', suites });
      const index = await apt('apt-cache', 'showsrc', '--only-source', ...names);
      const entries = index.split('\n\n').map((text) => readEntry(text, mirrors));
      found.push(...names.map((name) => highestOf(entries.filter((entry) => entry.name === name))));
    } finally {
      rmSync(folder, { recursive: true });
    }
  }
  return found;
}

async function download({ name, sha256, urls }, folder) {
  const failures = [];
  for (const url of urls) {
    const args = ['-qq', '-o', `APT::Sandbox::User=${os.userInfo().username}`, 'download-file', url, name];
    try {
      return await run('/usr/lib/apt/apt-helper', [...args, `SHA256:${sha256}`], { cwd: folder, capture: true });
    } catch (error) {
      failures.push(error);
    }
  }
  throw new AggregateError(failures, `Cannot download ${name} from ${urls.join(' or ')}`);
}

/** What dpkg-source needs of a .dsc file is all in the index. */
function controlFileOf({ name, version, format, files }) {
  const checksums = files.map((file) => ` ${file.sha256} ${file.size} ${file.name}\n`).join('');
  return `Format: ${format}\nSource: ${name}\nVersion: ${version}\nChecksums-Sha256:\n${checksums}Files:\n`;
}

const sourcesFolder = (wanted) =>
  cached(
    'source-packages',
    wanted.map(({ name, suite }) => [name, suite]),
    async (output) => {
      const sources = await newestSources(wanted);
      for (const source of sources) {
        for (const file of source.files) await download(file, output);
        writeFileSync(path.join(output, `${source.name}.dsc`), controlFileOf(source));
      }
      const versions = Object.fromEntries(sources.map(({ name, version }) => [name, version]));
      writeFileSync(path.join(output, 'versions.json'), JSON.stringify(versions));
    },
  );

/** Resolves with each one's version and .dsc file, by its name. They are fetched once, and serve every target. */
async function fetchSources(wanted) {
  const folder = await sourcesFolder(wanted);
  const versions = Object.entries(JSON.parse(readFileSync(path.join(folder, 'versions.json'), 'utf8')));
  return Object.fromEntries(
    versions.map(([name, version]) => [name, { version, dsc: path.join(folder, `${name}.dsc`) }]),
  );
}

/** The next build then takes the newest. */
async function forgetSources(wanted) {
  rmSync(await sourcesFolder(wanted), { recursive: true });
}

/** A line for each of `newest` that is ahead of what was fetched. */
const outdatedAmong = (fetched, newest) =>
  newest
    .filter(({ name, version }) => isNewer(version, fetched[name].version))
    .map(({ name, version }) => `${name} ${version} is out, and the build has ${fetched[name].version}`);

module.exports = { fetchSources, forgetSources, highestOf, newestSources, outdatedAmong, readEntry };
