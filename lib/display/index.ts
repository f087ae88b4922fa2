export type { Area } from '../addon/display';
export type { PageRecording as DisplayRecording } from '../live/page-recording';
export { chromiumArgs } from './chromium-args';
export { recordDisplay, type DisplayOptions } from './record-display';
