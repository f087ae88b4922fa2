// Debian's ffmpeg and ffprobe load some 200 libraries, which takes longer than most of what the tests ask of them.
// So one of each is loaded before the tests, and forks for every call. It is the same program that then does the work.
const { execFile, spawn } = require('node:child_process');
const { once } = require('node:events');
const { mkdtempSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const path = require('node:path');
const { promisify } = require('node:util');

const compile = (source, output, ...flags) =>
  promisify(execFile)(
    'g++',
    ['-O1', '-Wall', '-Wextra', '-Werror', path.join(__dirname, source), ...flags, '-o', output],
    {
      env: { ...process.env, LD_PRELOAD: '' },
    },
  );

/** Resolves with whether it serves. A program that is linked statically takes no preloaded library, and needs none. */
async function serve(tool, folder) {
  const server = spawn(tool, [path.join(folder, tool)], {
    env: { ...process.env, LD_PRELOAD: path.join(folder, 'server.so') },
    stdio: ['pipe', 'pipe', 'ignore'],
  });
  const serves = await Promise.race([
    once(server.stdout, 'data').then(Boolean),
    once(server, 'exit').then(() => false),
  ]);
  for (const handle of [server, server.stdin, server.stdout]) handle.unref();
  return serves;
}

module.exports = async function start() {
  if (!process.report.getReport().header.glibcVersionRuntime) return;
  const folder = mkdtempSync(path.join(tmpdir(), 'framereel-tools-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  await Promise.all([
    compile('server.cpp', path.join(folder, 'server.so'), '-shared', '-fPIC', '-ldl'),
    compile('client.cpp', path.join(folder, 'client'), '-Wl,--as-needed'),
  ]);
  const served = await Promise.all(['ffmpeg', 'ffprobe'].map((tool) => serve(tool, folder)));
  if (served.every(Boolean)) process.env.WARM_TOOLS = folder;
};
