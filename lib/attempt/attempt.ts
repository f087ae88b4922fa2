// One run of one test, whatever the tool: its pages, steps and failures, and which videos are kept.
import type { PageActivity } from '../live/page-activity';
import type { PageRecording, Start } from '../live/page-recording';
import { startDeadline } from '../live/source-slot';
import type { Failure } from '../report/steps';
import { now } from '../time';
import type { Policy } from './modes';
import type { TestVideoOptions } from './test-options';
import { TestVideo, type Subject } from './test-video';
import { Timeline } from './timeline';

export type Status = 'passed' | 'failed' | 'skipped' | 'interrupted';

/** A hook that serves several tests counts as one too. */
export class Attempt {
  readonly timeline = new Timeline();
  readonly videos: TestVideo[] = [];
  /** Until the tool says otherwise. */
  status: Status = 'interrupted';
  /** It failed, and then passed when the tool ran its body again. */
  recovered = false;
  private readonly watched = new Map<PageActivity, () => void>();

  constructor(private readonly policy: Policy) {}

  /** One that was cut off did not pass, and its last moments may be the ones that matter. */
  get kept(): boolean {
    return this.policy === 'keep' || this.status === 'failed' || this.status === 'interrupted' || this.recovered;
  }

  /** Notes the page's errors and dialogs. */
  watch(page: PageActivity): void {
    if (!this.watched.has(page))
      this.watched.set(page, page.listen({ onEvent: (event) => this.timeline.addEvent(event, page) }));
  }

  /** Adds a video, whose recording `begin` starts. */
  record<Options extends TestVideoOptions>(
    path: string,
    given: Options,
    subject: Subject,
    begin: (options: Options, start: Start) => Promise<PageRecording>,
  ): TestVideo {
    const options = { ...given, lazy: given.lazy ?? this.policy === 'keep on failure', marks: given.marks ?? true };
    const starting = async () => begin(options, { deadline: startDeadline(options.signal), ofTest: true });
    const video = new TestVideo(path, options, subject, starting());
    this.videos.push(video);
    return video;
  }

  fail(failure: Failure): void {
    this.status = 'failed';
    const { page } = this.timeline.addFailure(failure);
    for (const shown of page ? [page] : this.watched.keys()) shown.cue();
  }

  /** Nothing more is noted. */
  end(): void {
    this.timeline.end = Math.min(this.timeline.end, now());
    for (const stopWatching of this.watched.values()) stopWatching();
  }

  async endCapture(): Promise<void> {
    await Promise.all(this.videos.map((video) => video.endCapture(this.kept)));
  }
}
