// The main entry loads this file when one of its classes is first asked for: see rolldown.config.js.
export { VideoRecorderProcess } from './process';
export { VideoRecorder, type SavedVideo, type VideoOptions } from './recorder';
export { TestRunVideoRecorder } from './test-run-recorder';
export { Videos } from './videos';
