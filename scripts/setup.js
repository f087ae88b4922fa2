// Installs what is missing and builds what is stale. It runs before any npm package is installed.
// Usage: setup.js build|demo|test|check|sanitize|soak|bench|release|platforms
const { chmodSync, existsSync, rmSync } = require('node:fs');
const path = require('node:path');
const { buildAddon } = require('./prebuild/addon');
const { buildLibraries } = require('./prebuild/libraries');
const { debianPackagesOf } = require('./prebuild/toolchain');
const { installMissing, isDebian, prepareApt } = require('./setup/debian');
const { buildDemoAddon, needsDemoAddon } = require('./setup/demo-addon');
const { FONT_PACKAGE, copyFont } = require('./setup/font');
const { installGeckodriver } = require('./setup/geckodriver');
const { ROOT, hashOf, run, whenChanged } = require('./setup/shell');
const { TARGETS, hostTarget } = require('./targets');

const BUILD =
  'g++ make ninja-build nasm pkg-config dpkg-dev python3 xz-utils debian-archive-keyring xcb-proto python3-xcbgen';
const BROWSER = 'chromium fonts-dejavu-core';
const DISPLAY = 'xvfb xauth';
const TEST = `${BROWSER} chromium-headless-shell ${DISPLAY} openbox xdotool x11-apps weston xwayland chromium-driver firefox-esr ffmpeg procps`;
const SYSTEM_XCB = 'libxcb-shm0-dev libxcb-damage0-dev libxcb-composite0-dev';
const SYSTEM_LIBAV = `libavformat-dev libavfilter-dev libswscale-dev libswresample-dev libdeflate-dev ${SYSTEM_XCB}`;
const SOAK = `${DISPLAY} xdotool x11-apps ffmpeg`;
const DEBIAN_PACKAGES = {
  build: '',
  soak: SOAK,
  demo: BROWSER,
  test: TEST,
  check: `${TEST} ${SYSTEM_LIBAV} clang-format git`,
  sanitize: `${SOAK} cmake clang libclang-rt-dev llvm`,
  bench: `${BROWSER} chromium-headless-shell ${DISPLAY} chromium-driver ffmpeg ${SYSTEM_LIBAV} cmake libavdevice-dev libpostproc-dev`,
  release: TARGETS.map(debianPackagesOf).join(' '),
  platforms: `ffmpeg ${DISPLAY} xdotool x11-apps qemu-user wine wine64 gcc-aarch64-linux-gnu`,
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
      console.error('Installing the npm packages');
      await run(
        'npm',
        ['ci', '--no-audit', '--no-fund', '--ignore-scripts', '--include=dev', '--no-dry-run', '--no-global'],
        { cwd: folder },
      );
    },
  );
}

async function compileTypeScript() {
  await whenChanged(
    path.join(ROOT, 'dist/.stamp'),
    hashOf(['lib', 'tsconfig.json', 'rolldown.config.js', 'package.json']),
    async () => {
      console.error('Compiling the TypeScript');
      rmSync(path.join(ROOT, 'dist'), { recursive: true, force: true });
      await run(process.execPath, ['node_modules/typescript/bin/tsc']);
      await run(process.execPath, ['node_modules/rolldown/bin/cli.mjs', '--config'], { capture: true });
      chmodSync(path.join(ROOT, 'dist/cli/main.js'), 0o755);
    },
  );
}

async function buildOnSystemFfmpeg() {
  await whenChanged(path.join(ROOT, 'build/.stamp'), hashOf(['native', 'binding.gyp']), () =>
    run('npx', ['node-gyp', 'rebuild', '-j', 'max']),
  );
}

/** Installing never fails for want of an addon: the loader says what is wrong. Packing and testing do. */
function failUnlessInstalling(error) {
  const { npm_lifecycle_event: event, npm_command: command } = process.env;
  if (event !== 'prepare' || ['pack', 'publish', 'run', 'run-script'].includes(command)) throw error;
  console.error(`framereel set-up: ${error.message}\nThe addon was not built, so nothing can be recorded yet.`);
}

async function buildForDemo(npmPackages) {
  const forBuilding = `g++ ninja-build pkg-config ${SYSTEM_LIBAV}`;
  await prepareApt(`${forBuilding} ${BROWSER}`);
  await installMissing(forBuilding);
  await Promise.all([npmPackages.then(buildDemoAddon), installMissing(BROWSER)]);
}

async function buildNative(purpose, npmPackages) {
  if (purpose === 'demo' && needsDemoAddon()) return buildForDemo(npmPackages);
  // Only Debian can make the static build. Elsewhere the addon links the system's FFmpeg.
  const target = isDebian() ? hostTarget() : undefined;
  const [forBuilding, forLater] = isDebian()
    ? [`${BUILD} ${FONT_PACKAGE} ${target ? '' : SYSTEM_LIBAV}`, DEBIAN_PACKAGES[purpose]]
    : ['', ''];
  await prepareApt(`${forBuilding} ${forLater}`);
  await installMissing(forBuilding);
  if (isDebian()) copyFont();
  await Promise.all([target && buildLibraries(target), npmPackages, installMissing(forLater)]);
  if (!target) return buildOnSystemFfmpeg();
  // The loader would prefer it.
  rmSync(path.join(ROOT, 'build'), { recursive: true, force: true });
  await buildAddon(target);
}

async function main(purpose) {
  const npmPackages = installNpmPackages(ROOT);
  await Promise.all([
    buildNative(purpose, npmPackages).catch(failUnlessInstalling),
    npmPackages.then(compileTypeScript),
    ['test', 'check'].includes(purpose) && installGeckodriver(),
  ]);
  if (purpose === 'bench') await installNpmPackages(path.join(ROOT, 'scripts/bench'));
}

main(process.argv[2]).catch((error) => {
  console.error(`framereel set-up: ${error.message}`);
  process.exit(1);
});
