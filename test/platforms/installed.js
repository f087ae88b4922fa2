// The release's tarball, installed into an empty folder with what the programs there need.
const { execSync, spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { name, version } = require('../../package.json');
const { ROOT } = require('../support/files');

const TARBALL = path.resolve(process.env.FRAMEREEL_TARBALL ?? path.join(ROOT, `${name}-${version}.tgz`));

/** With a target, the tarball that has only its addon. */
function installTarball(target) {
  const tarball = target ? TARBALL.replace(/\.tgz$/, `-${target}.tgz`) : TARBALL;
  if (!fs.existsSync(tarball)) throw new Error(`There is no ${tarball}: run npm run release first`);
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'framereel-platforms-')));
  fs.writeFileSync(path.join(folder, 'package.json'), '{}');
  execSync(`npm install --prefix . --prefer-offline --no-audit "${tarball}"`, { cwd: folder, stdio: 'pipe' });
  return folder;
}

/** Resolves with the status and all that it printed, which goes through a file: wine cannot hand Node a pipe. */
async function runNode({ command: [program, ...first], env }, args, cwd, moreEnv) {
  const log = path.join(cwd, 'output.log');
  const [stdin, output] = [fs.openSync(__filename, 'r'), fs.openSync(log, 'w')];
  const child = spawn(program, [...first, ...args], {
    cwd,
    env: { ...process.env, FRAMEREEL_ADDON: '', ...env, ...moreEnv },
    stdio: [stdin, output, output],
    timeout: 800_000,
    killSignal: 'SIGKILL',
  });
  const [status] = await once(child, 'exit');
  [stdin, output].forEach((file) => fs.closeSync(file));
  const printed = fs.readFileSync(log, 'utf8');
  fs.rmSync(log);
  return { status, printed };
}

module.exports = { installTarball, runNode };
