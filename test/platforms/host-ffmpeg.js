// Lets tests under wine call this machine's ffmpeg and ffprobe. Requests and answers are files in a shared folder.
const childProcess = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { deserialize, serialize } = require('node:v8');

const TOOLS = ['ffmpeg', 'ffprobe'];

function post(file, message) {
  fs.writeFileSync(`${file}.new`, serialize(message));
  fs.renameSync(`${file}.new`, file);
}

function take(file) {
  const message = deserialize(fs.readFileSync(file));
  fs.rmSync(file);
  return message;
}

/** On this machine. Returns the function that stops it. */
function serve(folder) {
  const timer = setInterval(() => {
    if (!fs.existsSync(path.join(folder, 'request'))) return;
    const { tool, args, input } = take(path.join(folder, 'request'));
    const local = args.map((word) => (word.startsWith('Z:\\') ? word.slice(2).replaceAll('\\', '/') : word));
    const { status, stdout, stderr } = childProcess.spawnSync(TOOLS[tool], local, { input, maxBuffer: 1 << 30 });
    post(path.join(folder, 'answer'), { status, stdout, stderr });
  }, 5);
  return () => clearInterval(timer);
}

/** Under wine. */
function forward(folder) {
  const { spawnSync } = childProcess;
  childProcess.spawnSync = (name, args, options) => {
    if (!TOOLS.includes(name)) return spawnSync(name, args, options);
    post(path.join(folder, 'request'), { tool: TOOLS.indexOf(name), args, input: options?.input });
    while (!fs.existsSync(path.join(folder, 'answer'))) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
    return take(path.join(folder, 'answer'));
  };
}

if (process.env.HOST_FFMPEG_FOLDER) forward(process.env.HOST_FFMPEG_FOLDER);

module.exports = { serve };
