const { cpSync, existsSync, readdirSync, renameSync, rmSync } = require('node:fs');
const path = require('node:path');
const { ROOT, hashOf, run, whenChanged } = require('./shell');

const SOURCES = ['native/binding', 'native/media', 'native/config.js', 'native/exports.map', 'binding.gyp', __filename];
const CROSS_TOOLS = { arm64: 'aarch64-linux-gnu-' };

const buildLibav = (arch) => run('bash', ['scripts/build-libav.sh', arch], { capture: true });

async function compile(arch, libav) {
  console.error(`Building the addon for linux-${arch}`);
  const tools = CROSS_TOOLS[arch] ?? '';
  // Node's own headers, where they came with it, save a download.
  const nodeRoot = path.join(process.execPath, '../..');
  const env = {
    ...(existsSync(path.join(nodeRoot, 'include/node/node_api.h')) && { npm_config_nodedir: nodeRoot }),
    ...process.env,
    PATH: `${path.join(ROOT, 'node_modules/.bin')}:${process.env.PATH}`,
    FRAMEREEL_LIBAV: libav,
    CC: `${tools}gcc`,
    CXX: `${tools}g++`,
    CXXFLAGS: '-Werror -ffunction-sections',
    JOBS: 'max',
  };
  const args = [
    '--napi',
    '--name',
    'framereel',
    '--arch',
    arch,
    '--tag-libc',
    '--strip',
    '--strip-bin',
    `${tools}strip`,
    '--quiet',
  ];
  await run('prebuildify', args, { env, capture: true });
  // node-gyp-build would prefer it to the prebuild.
  rmSync(path.join(ROOT, 'build'), { recursive: true, force: true });
}

/** Makes prebuilds/linux-<arch>. The newest build is kept beside the libraries, for other clones of the same source. */
async function buildPrebuild(arch, libav) {
  const folder = path.join(ROOT, 'prebuilds', `linux-${arch}`);
  const hash = hashOf(SOURCES, libav + require('node-addon-api/package.json').version);
  const cached = path.join(libav, `addon-${hash}`);
  await whenChanged(path.join(folder, '.stamp'), hash, async () => {
    rmSync(folder, { recursive: true, force: true });
    if (existsSync(cached)) return cpSync(cached, folder, { recursive: true });
    await compile(arch, libav);
    cpSync(path.join(libav, 'licenses'), path.join(folder, 'licenses'), { recursive: true });
    for (const old of readdirSync(libav).filter((name) => name.startsWith('addon-')))
      rmSync(path.join(libav, old), { recursive: true });
    cpSync(folder, `${cached}.new`, { recursive: true });
    renameSync(`${cached}.new`, cached);
  });
}

module.exports = { buildLibav, buildPrebuild };
