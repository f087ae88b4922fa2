// Runs when the package is installed. Where no prebuilt addon loads, it builds one against the system's FFmpeg.
const { spawnSync } = require('node:child_process');
const { existsSync } = require('node:fs');
const path = require('node:path');

const root = path.join(__dirname, '..');
const loading = () =>
  spawnSync(
    process.execPath,
    ['-e', 'try { require("./dist").capabilities() } catch (error) { console.error(error.message); process.exit(1) }'],
    { cwd: root, encoding: 'utf8' },
  );

// In a checkout, the `prepare` script builds everything.
const checkout = existsSync(path.join(root, 'lib'));
const fromSource = ['true', 'framereel'].includes(process.env.npm_config_build_from_source);

if (!checkout && (fromSource || loading().status !== 0)) {
  const built = spawnSync('node-gyp rebuild --jobs max', { cwd: root, stdio: 'inherit', shell: true });
  const { status, stderr } = loading();
  process.stderr.write(stderr);
  process.exitCode = built.status === 0 && status === 0 ? 0 : 1;
}
