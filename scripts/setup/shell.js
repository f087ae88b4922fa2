const { spawn } = require('node:child_process');
const { createHash } = require('node:crypto');
const { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } = require('node:fs');
const path = require('node:path');

const ROOT = path.join(__dirname, '../..');

/** Resolves with the standard output when `capture` is set. Otherwise that goes to standard error: npm pack owns it. */
function run(command, args, { capture = false, ...options } = {}) {
  return new Promise((resolve, reject) => {
    const shell = process.platform === 'win32' && !path.isAbsolute(command);
    const child = spawn(command, args, { cwd: ROOT, shell, stdio: ['ignore', capture ? 'pipe' : 2, 2], ...options });
    let output = '';
    child.stdout?.on('data', (chunk) => (output += chunk));
    child.on('error', reject);
    child.on('close', (status) =>
      status === 0 ? resolve(output.trim()) : reject(new Error(`${command} ${args.join(' ')} failed`)),
    );
  });
}

/** Of the names and contents of these files and folders. */
function hashOf(entries, salt = '') {
  const hash = createHash('sha256').update(salt);
  const add = (file) => {
    if (statSync(file).isDirectory())
      readdirSync(file)
        .sort()
        .forEach((name) => add(path.join(file, name)));
    else hash.update(path.relative(ROOT, file)).update(readFileSync(file));
  };
  entries.forEach((entry) => add(path.resolve(ROOT, entry)));
  return hash.digest('hex').slice(0, 16);
}

async function whenChanged(stampFile, hash, build) {
  if (existsSync(stampFile) && readFileSync(stampFile, 'utf8') === hash) return;
  await build();
  mkdirSync(path.dirname(stampFile), { recursive: true });
  writeFileSync(stampFile, hash);
}

module.exports = { ROOT, hashOf, run, whenChanged };
