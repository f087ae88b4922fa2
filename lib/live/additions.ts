import type { FrameSource } from './frame-source';
import { withMarks, type PageMarks } from './marks';
import { withSound } from './page-sound';
import type { Capture } from './record-options';
import type { Loudspeaker } from './sound-stream';

export interface Additions {
  marks: PageMarks;
  /** Has the tool tell `marks` of the pointer from now on. */
  followPointer(): void;
  /** Only Chromium has one. */
  speaker: Loudspeaker | undefined;
}

/** A page's frames, with the marks and the sound that the capture asks for. */
export function withAdditions(frames: FrameSource, capture: Capture, page: Additions): FrameSource {
  if (capture.marks) page.followPointer();
  const marked = capture.marks ? withMarks(frames, page.marks) : frames;
  return capture.pageAudio ? withSound(marked, page.speaker) : marked;
}
