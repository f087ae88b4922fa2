// What a report knows of a video. Playwright's blob reports store it, so a member that is added must be optional.
import type { Cue } from '../addon/addon';

export interface Step extends Cue {
  failed: boolean;
  /** The text starts with this much that cannot be a secret. */
  labelLength: number;
  /** When a failure is best seen, where that is not at its end. */
  moment?: number;
  /** A failure's file and line. */
  location?: string;
}

export interface VideoNotes {
  duration: number;
  frameRate?: number;
  chapters: Cue[];
  steps: Step[];
  /** The page's errors, failed requests and dialogs. */
  events?: Step[];
}

export interface SavedVideo {
  path: string;
  /** Tells it from the attempt's other videos. */
  name?: string;
  notes: VideoNotes;
}
