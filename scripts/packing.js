// Makes the smaller packages out of the tarball that has every addon.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { addonOf } = require('./prebuild/addon');
const { ROOT, run } = require('./setup/shell');
const { TARGETS } = require('./targets');

const addonIn = (target) => path.relative(ROOT, addonOf(target));
const platformPackageOf = ({ name }) => `@framereel/${name}`;

/** `change` gets a copy of the tarball's files, and what it leaves of them is packed. */
async function repack(whole, output, change) {
  const unpacked = fs.mkdtempSync(path.join(os.tmpdir(), 'framereel-release-'));
  try {
    await run('tar', ['-xzf', whole, '-C', unpacked]);
    change(path.join(unpacked, 'package'));
    const all = fs.readdirSync(unpacked, { recursive: true });
    const files = all.filter((name) => fs.statSync(path.join(unpacked, name)).isFile()).sort();
    fs.mkdirSync(path.dirname(output), { recursive: true });
    await run('tar', ['-cf', output, '-I', 'gzip -9n', '--owner=0', '--group=0', '-C', unpacked, ...files]);
    return output;
  } finally {
    fs.rmSync(unpacked, { recursive: true });
  }
}

/** The two addons for a Linux processor share a folder, and its licences. */
function keepOnlyAddon(folder, kept) {
  for (const other of TARGETS.filter((target) => target !== kept)) {
    const isBesideKept = kept && path.dirname(addonIn(other)) === path.dirname(addonIn(kept));
    const unwanted = isBesideKept ? addonIn(other) : path.dirname(addonIn(other));
    fs.rmSync(path.join(folder, unwanted), { recursive: true, force: true });
  }
}

function rewriteManifest(folder, change) {
  const file = path.join(folder, 'package.json');
  fs.writeFileSync(file, `${JSON.stringify(change(JSON.parse(fs.readFileSync(file))), null, 2)}\n`);
}

function makePlatformPackage(folder, target) {
  keepOnlyAddon(folder, target);
  for (const name of fs.readdirSync(folder).filter((one) => !['prebuilds', 'LICENSE', 'package.json'].includes(one)))
    fs.rmSync(path.join(folder, name), { recursive: true });
  fs.rmSync(path.join(folder, 'prebuilds/fonts'), { recursive: true });
  rewriteManifest(folder, ({ version, license, engines }) => ({
    name: platformPackageOf(target),
    version,
    description: `The addon of framereel for ${target.name}. Install framereel, which takes the right one.`,
    license,
    engines,
    os: [target.os],
    cpu: [target.arch],
    libc: target.libc && [target.libc],
    preferUnplugged: true,
  }));
}

/** File tracers follow only a name that is written out. lib/addon/loader.ts reads this list. */
function makeMainPackage(folder, targets) {
  keepOnlyAddon(folder, undefined);
  const lines = targets.map(
    (target) =>
      `exports['${target.name}'] = () => require.resolve('${platformPackageOf(target)}/${addonIn(target)}');\n`,
  );
  fs.writeFileSync(path.join(folder, 'prebuilds/packages.js'), lines.join(''));
  rewriteManifest(folder, (manifest) => ({
    ...manifest,
    optionalDependencies: Object.fromEntries(targets.map((target) => [platformPackageOf(target), manifest.version])),
  }));
}

/** The same package with one target's addon, for images and functions where size counts. */
const packForTarget = (whole, target) =>
  repack(whole, whole.replace(/\.tgz$/, `-${target.name}.tgz`), (folder) => keepOnlyAddon(folder, target));

/** Resolves with the packages that a registry would take, in the order in which to publish them. */
async function packForRegistry(whole, targets, folder) {
  fs.rmSync(folder, { recursive: true, force: true });
  const named = (suffix) => path.join(folder, path.basename(whole).replace(/\.tgz$/, `${suffix}.tgz`));
  return Promise.all([
    ...targets.map((target) =>
      repack(whole, named(`-addon-${target.name}`), (copy) => makePlatformPackage(copy, target)),
    ),
    repack(whole, named(''), (copy) => makeMainPackage(copy, targets)),
  ]);
}

module.exports = { packForRegistry, packForTarget, repack };
