// Runs when the package is installed, and does nothing unless a build from source is asked for.
const { spawnSync } = require('node:child_process');
const { existsSync, rmSync } = require('node:fs');
const path = require('node:path');

const root = path.join(__dirname, '..');
const asked = process.env.npm_config_build_from_source;

function build() {
  const options = { cwd: root, stdio: 'inherit' };
  const load =
    'try { require("./dist").capabilities() } catch (error) { console.error(error.message); process.exit(1) }';
  return (
    spawnSync('node-gyp rebuild --jobs max', { ...options, shell: true }).status === 0 &&
    spawnSync(process.execPath, ['-e', load], options).status === 0
  );
}

// In a checkout, the `prepare` script builds everything.
if (['true', 'framereel'].includes(asked) && !existsSync(path.join(root, 'lib')) && !build()) {
  rmSync(path.join(root, 'build'), { recursive: true, force: true });
  console.error('framereel could not be built from source: its docs/install.md lists what that needs.');
  // `true` asks it of every package, and was hardly meant for this one.
  if (asked === 'framereel') process.exitCode = 1;
}
