import type { OutputPlan } from '../options/types';
import { addon, type Cue, type NativeAppender } from '../addon/addon';
import { runJob } from './jobs';
import { prepareTarget } from '../io/paths';
import { stagedFile } from '../io/staging';
import { remux } from './remux';

/** A video that grows by whole sources, in linear time, and plays after each. Call one method at a time. */
export class GrowingVideo {
  private appender: NativeAppender | undefined;
  private target: string | undefined;
  private length = 0;

  constructor(
    readonly path: string,
    private readonly output: OutputPlan,
  ) {}

  /** Returns where the source lies in the video. */
  async append(source: string): Promise<{ start: number; end: number }> {
    const target = (this.target ??= await prepareTarget(this.path));
    const start = this.length;
    if (!this.appender) {
      const appender = addon().createAppender(stagedFile(this.output, target).output, target);
      // A source that comes after `finish` reopens the video.
      await this.copy(appender, start > 0 ? target : source);
      this.appender = appender;
      if (start === 0) return { start, end: this.length };
    }
    await this.copy(this.appender, source);
    return { start, end: this.length };
  }

  /** Makes it an ordinary file. The native side starts before this returns, so it works while the process exits. */
  async finish(chapters: Cue[], captions: Cue[]): Promise<void> {
    if (!this.appender || !this.target) return;
    this.appender = undefined;
    await remux(this.target, { source: { path: this.target }, chapters, captions }, this.output);
  }

  private async copy(appender: NativeAppender, source: string): Promise<void> {
    this.length = await runJob('append', { appender, source });
  }
}
