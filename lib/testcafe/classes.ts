// The main entry loads this file when one of its classes is first asked for: see rolldown.config.js.
export { VideoRecorderProcess } from './process';
export { VideoRecorder, type SavedVideo } from './recorder';
export type { VideoOptions } from './recorder-settings';
export { TestRunVideoRecorder } from './test-run-recorder';
export { Videos } from './videos';
