const { spawn } = require('node:child_process');
const { createHash } = require('node:crypto');
const { once } = require('node:events');
const { existsSync, mkdirSync, renameSync, rmSync } = require('node:fs');
const os = require('node:os');
const path = require('node:path');

const CACHE = path.resolve(
  process.env.FRAMEREEL_CACHE ??
    path.join(process.env.XDG_CACHE_HOME ?? path.join(os.homedir(), '.cache'), 'framereel'),
);

const keyOf = (inputs) => createHash('sha256').update(JSON.stringify(inputs)).digest('hex').slice(0, 12);

/** The lock is a child's, which ends when its input closes, so a killed build leaves none behind. */
async function locked(file, work) {
  const holder = spawn('flock', [file, 'sh', '-c', 'echo; cat'], { stdio: ['pipe', 'pipe', 'inherit'] });
  try {
    const failed = once(holder, 'exit').then(() => Promise.reject(new Error(`Cannot lock ${file}`)));
    await Promise.race([once(holder.stdout, 'data'), failed]);
    return await work();
  } finally {
    holder.stdin.end();
  }
}

/** Resolves with the folder that `fill` makes from `inputs`. It appears only when whole, and is never made twice. */
async function cached(name, inputs, fill) {
  const folder = path.join(CACHE, `${name}-${keyOf(inputs)}`);
  if (existsSync(folder)) return folder;
  mkdirSync(path.dirname(folder), { recursive: true });
  await locked(`${folder}.lock`, async () => {
    if (existsSync(folder)) return;
    const unfinished = `${folder}.new`;
    rmSync(unfinished, { recursive: true, force: true });
    mkdirSync(unfinished);
    await fill(unfinished);
    renameSync(unfinished, folder);
  });
  return folder;
}

module.exports = { CACHE, cached, keyOf };
