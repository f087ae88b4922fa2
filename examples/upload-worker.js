// Converts a stranger's upload in a process of its own, so that a crash in native code costs only that job.
// Run: node examples/upload-worker.js upload.mov out.mp4
const { fork } = require('node:child_process');

const LIMITS = { bytes: 500e6, pixels: 3840 * 2160, duration: 600_000, outputBytes: 1e9 };

/** Resolves with what `mux` gives. A worker starts in some 50 ms, so one for each upload is cheap. */
function convertUpload(source, target, { timeout = 600_000, onStart } = {}) {
  return new Promise((resolve, reject) => {
    const worker = fork(__filename, ['--worker'], { timeout, killSignal: 'SIGKILL' });
    worker.on('message', ({ result, error }) => (error ? reject(Object.assign(new Error(), error)) : resolve(result)));
    worker.on('error', reject);
    // After an answer this changes nothing.
    worker.on('close', (status, signal) => reject(new Error(`The worker ended with ${signal ?? status}`)));
    worker.send({ source, target });
    onStart?.(worker);
  });
}

async function work({ source, target }) {
  try {
    const { path, duration } = await require('framereel').mux([source], target, { limits: LIMITS });
    return { result: { path, duration } };
  } catch ({ code, message }) {
    return { error: { code, message } };
  }
}

if (process.argv[2] === '--worker') {
  process.once('message', async (job) => process.send(await work(job), () => process.disconnect()));
} else if (require.main === module) {
  convertUpload(process.argv[2], process.argv[3]).then(console.log);
}

module.exports = { convertUpload };
