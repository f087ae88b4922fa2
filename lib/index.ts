export { FramereelError, type ErrorCode } from './errors';
export type { Chapter, Progress } from './addon/addon';
export type { Audio } from './writer/audio';
export { analyze, type AnalyzeInput, type AnalyzeOptions, type AnalyzeResult } from './jobs/analyze';
export { escapeFilterText } from './options/parse/filter-syntax';
export type { RawAudio } from './io/raw-audio';
export { capabilities, type Capabilities } from './addon/capabilities';
export { concat, type ConcatInput, type ConcatOptions, type ConcatResult } from './jobs/concat';
export { ffmpeg, type FfmpegOptions, type FfmpegResult } from './command/ffmpeg';
export type { Frame, RawFrame } from './writer/frames';
export { frames, type FrameFormat, type FramesInput, type FramesOptions, type VideoFrame } from './jobs/frames';
export { mux, type MuxInput, type MuxOptions, type MuxOutput, type MuxResult } from './jobs/mux';
export type { PacketOptions, PacketResult } from './writer/open-packets';
export { PacketWriter } from './writer/packet-writer';
export { probe, type ProbeOptions } from './jobs/probe';
export type { ProbedStream, ProbeResult } from './jobs/probe-result';
export { recover } from './writer/recover';
export { shorten, type ShortenOptions, type ShortenResult } from './jobs/shorten';
export type { Target } from './io/destination';
export type { Input, RangeSource, Source } from './io/inputs';
export type { Limits } from './io/limits';
export { VideoWriter } from './writer/writer';
export type { VideoResult, WriterOptions } from './writer/writer-options';
export type { Encoding, EncodingArguments, Fit, Size } from './options/types';
export {
  TestRunVideoRecorder,
  VideoRecorder,
  VideoRecorderProcess,
  Videos,
  type SavedVideo,
  type VideoOptions,
} from './testcafe/classes';
