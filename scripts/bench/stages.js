// Where our time goes.
const { execFileSync } = require('node:child_process');
const { readdirSync } = require('node:fs');
const path = require('node:path');
const { WORK, compare, table } = require('./measure');
const { MOVING, capture, folderOf } = require('./scenes');

function build() {
  const options = { cwd: path.join(__dirname, '../..'), encoding: 'utf8' };
  const libav = execFileSync(process.execPath, ['scripts/prebuild/libraries.js'], options).trim();
  const folder = path.join(WORK, `stages-${path.basename(libav)}`);
  for (const args of [
    ['-B', folder, '-DCMAKE_BUILD_TYPE=Release'],
    ['--build', folder, '-j', '2', '--target', 'stages'],
  ])
    execFileSync('cmake', args, { ...options, env: { ...process.env, FRAMEREEL_LIBAV: libav } });
  return path.join(folder, 'stages');
}

module.exports = async function stages() {
  const program = build();
  const rows = [];
  for (const kind of ['png', 'jpeg']) {
    for (const scene of MOVING) {
      await capture(scene, 720);
      const cwd = folderOf(scene, 720);
      const images = readdirSync(cwd)
        .filter((name) => name.endsWith(kind))
        .sort();
      const { ours } = await compare({ ours: () => JSON.parse(execFileSync(program, images, { cwd })) });
      rows.push([
        `${kind} ${scene}`,
        ...['decode', 'convert', 'encode', 'libav'].map((stage) => ours[stage].toFixed(2)),
      ]);
    }
  }
  table(
    'Stages at 720p, in milliseconds a frame on one thread',
    ['scene', 'decode', 'convert', 'encode', "libavcodec's decode"],
    rows,
  );
};
