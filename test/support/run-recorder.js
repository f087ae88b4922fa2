const { VideoRecorder } = require('../..');
const { FakeBrowser, FakeJob } = require('./fake-testcafe');

/** A VideoRecorder on a scripted job, with what it says and saves. Videos are named after their tests. */
function recorderIn(folder, { browser = new FakeBrowser(), encoding, log, ...options } = {}) {
  const job = new FakeJob(browser);
  const warnings = [];
  const saved = [];
  const pathPattern = options.singleFile ? 'all.mp4' : '${TEST}.mp4';
  const recorder = new VideoRecorder(
    job,
    folder,
    { pathPattern, ...options },
    encoding,
    log ?? { addWarning: (text) => warnings.push(text) },
  );
  recorder.on('test-run-video-saved', (video) => saved.push(video));
  return { browser, job, recorder, saved, warnings };
}

module.exports = { recorderIn };
