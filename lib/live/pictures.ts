import { addon } from '../addon/addon';
import type { Size } from '../options/types';
import { every, now, type Timer } from '../time';
import { readFrame } from '../writer/frames';
import { isBlank } from './blank';
import { BrowserClock, type VideoClock } from './clock';
import type { DirectFeed } from './frame-source';
import type { LiveVideo } from './live-video';
import { START_PATIENCE } from './source-slot';

/** The video grows this far behind the clock, which leaves room for frames that are on their way. */
const GROW_LAG = 250;
const GROW_INTERVAL = 200;

type Showing =
  /** The page has yet to paint, and the video will start when it does. */
  | { state: 'blank' }
  /** The next picture belongs at this time, as after `resume`. The video does not grow meanwhile. */
  | { state: 'awaited'; time: number }
  | { state: 'frames' }
  /** The feed lets the video grow itself, since it knows what it still holds back. */
  | { state: 'direct'; feed: DirectFeed };

/** Gives each picture of a live recording its time, and lets the video grow between them. */
export class Pictures {
  private showing: Showing;
  /** It rests while there is nothing for it to do, so that a still display wakes nobody. */
  private growing: Timer | 'resting' | 'stopped' = 'resting';
  /** For a page that never paints, and for a writer that takes over. */
  private newestImage: unknown;
  private readonly browserClock = new BrowserClock();

  constructor(
    private readonly video: LiveVideo,
    private readonly clock: VideoClock,
    skipBlank: boolean,
  ) {
    this.showing = { state: skipBlank ? 'blank' : 'frames' };
  }

  get blank(): boolean {
    return this.showing.state === 'blank';
  }

  get any(): boolean {
    return this.newestImage !== undefined || this.showing.state === 'direct';
  }

  get feed(): DirectFeed | undefined {
    return this.showing.state === 'direct' ? this.showing.feed : undefined;
  }

  /** Puts the next picture at the present time, whenever it comes. */
  awaitNext(): void {
    if (!this.blank) this.turnTo({ state: 'awaited', time: this.clock.now() });
  }

  /** Returns whether the video shows it. Throws for an image that the writer does not take. */
  addFrame(image: unknown, paintedAt?: number): boolean {
    const { bytes } = readFrame(image);
    const size = addon().imageSize(bytes);
    this.newestImage = image;
    const moment = this.browserClock.momentOf(paintedAt);
    if (this.blank && isBlank(bytes)) return false;
    const time = this.place(size, moment) ?? Math.max(this.clock.at(moment), this.clock.now() - 2 * GROW_LAG);
    this.turnTo({ state: 'frames' });
    this.video.writer.write(image, time);
    return true;
  }

  /** Returns whether the video shows it. */
  addFeed(feed: DirectFeed): boolean {
    const { writer } = this.video;
    this.newestImage = feed.screenshot ?? this.newestImage;
    if (this.blank && feed.blank) {
      feed.connect({ writer: undefined, frameRate: writer.frameRate, origin: 0, firstSlot: 0 });
      return false;
    }
    const time = this.place(feed.size, feed.since) ?? this.clock.at(feed.since);
    this.turnTo({ state: 'direct', feed });
    const moment = now();
    feed.connect({ ...writer.inletAt(time), frameRate: writer.frameRate, origin: moment - this.clock.at(moment) });
    if (!this.clock.running) feed.stopClock(moment);
    return true;
  }

  endFeed(): void {
    if (this.feed) this.turnTo({ state: 'frames' });
  }

  /** For a new writer. */
  repeatNewest(): void {
    if (this.feed) this.addFeed(this.feed);
    else if (this.newestImage !== undefined) this.addFrame(this.newestImage);
  }

  /** A page that never painted gets a video of its empty self. */
  acceptBlank(): void {
    if (!this.blank || this.newestImage === undefined) return;
    this.showing = { state: 'awaited', time: 0 };
    this.addFrame(this.newestImage);
  }

  stopGrowing(): void {
    if (typeof this.growing === 'object') this.growing.cancel();
    this.growing = 'stopped';
  }

  private turnTo(showing: Showing): void {
    this.showing = showing;
    if (showing.state === 'direct' && typeof this.growing === 'object') {
      this.growing.cancel();
      this.growing = 'resting';
    } else if (showing.state !== 'direct' && this.growing === 'resting') {
      this.growing = every(GROW_INTERVAL, () => this.grow());
    }
  }

  private grow(): void {
    const time = this.clock.now();
    if (this.showing.state === 'awaited' && time - this.showing.time > START_PATIENCE)
      this.showing = { state: 'frames' };
    if (this.showing.state === 'frames') this.video.writer.advance(time - GROW_LAG);
  }

  /** The time that was set aside for this picture, if any was. */
  private place(size: Size, moment: number): number | undefined {
    this.video.expectSize(size);
    if (this.showing.state === 'awaited') return this.showing.time;
    if (!this.blank) return undefined;
    this.clock.startAt(moment);
    return 0;
  }
}
