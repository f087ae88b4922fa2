// Installs what is missing and builds what is stale. It runs before any npm package is installed.
// Usage: setup.js build|demo|test|check|bench|arm64
const { chmodSync, existsSync, rmSync } = require('node:fs');
const path = require('node:path');
const { installMissing, isDebian, prepareApt } = require('./setup/debian');
const { buildLibav, buildPrebuild } = require('./setup/prebuild');
const { ROOT, hashOf, run, whenChanged } = require('./setup/shell');

const BUILD = 'g++ make nasm pkg-config dpkg-dev python3 xz-utils debian-archive-keyring';
const BROWSER = 'chromium fonts-dejavu-core';
const TEST = `${BROWSER} firefox-esr ffmpeg procps`;
const SYSTEM_LIBAV = 'libavformat-dev libavfilter-dev libswscale-dev libdeflate-dev';
const DEBIAN_PACKAGES = {
  build: '',
  demo: BROWSER,
  test: TEST,
  check: `${TEST} ${SYSTEM_LIBAV} cmake clang clang-format libclang-rt-dev ninja-build git`,
  bench: `${BROWSER} ffmpeg ${SYSTEM_LIBAV} cmake libavdevice-dev libpostproc-dev`,
  arm64: 'ffmpeg g++-aarch64-linux-gnu qemu-user',
};

async function installNpmPackages(folder) {
  const installed = path.join(folder, 'node_modules/.package-lock.json');
  // npm runs `prepare` right after installing, so the packages are fresh.
  const justInstalled =
    folder === ROOT &&
    process.env.npm_lifecycle_event === 'prepare' &&
    existsSync(path.join(ROOT, 'node_modules/typescript'));
  await whenChanged(
    path.join(folder, 'node_modules/.framereel-stamp'),
    hashOf([path.join(folder, 'package-lock.json')]),
    async () => {
      if (justInstalled && existsSync(installed)) return;
      await run('npm', ['ci', '--ignore-scripts', '--include=dev', '--no-dry-run', '--no-global'], { cwd: folder });
    },
  );
}

async function compileTypeScript() {
  await whenChanged(
    path.join(ROOT, 'dist/.stamp'),
    hashOf(['lib', 'tsconfig.json', 'rolldown.config.js', 'package.json']),
    async () => {
      rmSync(path.join(ROOT, 'dist'), { recursive: true, force: true });
      await run(process.execPath, ['node_modules/typescript/bin/tsc']);
      await run(process.execPath, ['node_modules/rolldown/bin/cli.mjs', '--config'], { capture: true });
      chmodSync(path.join(ROOT, 'dist/cli/main.js'), 0o755);
    },
  );
}

async function main(purpose) {
  // Only Debian can make the static build. Elsewhere the addon links the system's FFmpeg.
  const prebuilt = isDebian() && process.arch === 'x64';
  const [forBuilding, forLater] = isDebian()
    ? [`${BUILD} ${prebuilt ? '' : SYSTEM_LIBAV}`, DEBIAN_PACKAGES[purpose]]
    : ['', ''];
  await prepareApt(`${forBuilding} ${forLater}`);
  await installMissing(forBuilding);
  const [libav] = await Promise.all([
    prebuilt && buildLibav('x64'),
    installNpmPackages(ROOT),
    installMissing(forLater),
  ]);
  await compileTypeScript();
  if (libav) await buildPrebuild('x64', libav);
  else
    await whenChanged(path.join(ROOT, 'build/.stamp'), hashOf(['native', 'binding.gyp']), () =>
      run('npx', ['node-gyp', 'rebuild', '-j', 'max']),
    );
  if (purpose === 'arm64') await buildPrebuild('arm64', await buildLibav('arm64'));
  if (purpose === 'bench') await installNpmPackages(path.join(ROOT, 'scripts/bench'));
}

main(process.argv[2]).catch((error) => {
  console.error(`framereel set-up: ${error.message}`);
  process.exit(1);
});
