// One of Chromium's own recordings of a tab. It gives sound only as part of a video, in fragments of a few seconds, so it
// is asked for a tiny one.
import { PassThrough, Writable } from 'node:stream';
import { debug } from '../debug';
import { messageOf } from '../errors';
import { mux } from '../jobs/mux';
import { every, now, type Timer } from '../time';
import { whileNoSamplesCome, type BrowserSession } from './audio-service';
import type { CdpSession, SessionLender } from './cdp-session';
import { Deadline, Sequence } from './deadline';
import { PAGE_AUDIO } from './frame-source';

/** The sound goes to the video in pieces of 20 ms, so that a pause cuts it that exactly. */
const PIECE = { milliseconds: 20, bytes: 960 * PAGE_AUDIO.channels * Float32Array.BYTES_PER_ELEMENT };
const READ_INTERVAL = 1000;
/** The browser may have no samples at all for a recording that is shorter. */
const TOO_BRIEF = 500;
/** The sound's time counts from its first sample, which comes late if the browser has yet to start its audio service. */
const WAKE_AUDIO_SERVICE = { expression: 'new AudioContext().close()', awaitPromise: true };
const WAKING_PATIENCE = 700;
const REQUEST = { audio: true, maxWidth: 64, maxHeight: 36, frameRate: 1 };
const DECODING = {
  f: 'f32le',
  map: '0:a',
  af: 'aresample=async=1:first_pts=0',
  ar: PAGE_AUDIO.sampleRate,
  ac: PAGE_AUDIO.channels,
};

export interface Loudspeaker {
  /** A session that records sound gives no screencast. */
  sessions: SessionLender;
  browser(): Promise<BrowserSession>;
}

export interface Hearing extends Loudspeaker {
  onSound(samples: Float32Array, moment: number): void;
  onError(error: unknown): void;
  /** The browser has not handed over this many milliseconds at the end. */
  onLoss(length: number): void;
}

export function noteRefusal(error: unknown): void {
  debug(`a request for the page's sound failed: ${messageOf(error)}`);
}

export class SoundStream {
  private readonly bytes = new PassThrough();
  private readonly reads = new Sequence();
  private readonly timer: Timer = every(READ_INTERVAL, () => void this.read());
  private decoding: Promise<unknown> | undefined;
  private samples = Buffer.alloc(0);
  /** Of the first of `samples`. */
  private moment: number;

  private constructor(
    private readonly session: CdpSession,
    private readonly handle: string,
    private readonly hearing: Hearing,
    private readonly started: number,
  ) {
    this.moment = started;
  }

  static async start(hearing: Hearing): Promise<SoundStream> {
    const session = await hearing.sessions.borrow();
    try {
      const waking = session.send('Runtime.evaluate', WAKE_AUDIO_SERVICE).catch(noteRefusal);
      await new Deadline(WAKING_PATIENCE).waitFor("The start of the browser's audio service", waking);
      const asked = now();
      const { stream } = (await session.send('Page.startScreenRecording', REQUEST)) as { stream: string };
      // It began somewhere between the request and the answer, which are far apart on a busy machine.
      return new SoundStream(session, stream, hearing, (asked + now()) / 2);
    } catch (error) {
      hearing.sessions.giveBack?.(session);
      throw error;
    }
  }

  /** Resolves when all its sound has been given. */
  async stop(): Promise<void> {
    const { session, handle } = this;
    const asked = now();
    this.timer.cancel();
    const isWhole = await this.finishLastFragment();
    await this.read();
    this.bytes.end();
    await Promise.all([this.decoding, session.send('IO.close', { handle }).catch(noteRefusal)]);
    this.hearing.sessions.giveBack?.(session);
    if (!isWhole && asked - this.moment > TOO_BRIEF) this.hearing.onLoss(asked - this.moment);
  }

  /** Resolves with whether the browser has done so. It cannot once the page has closed. */
  private async finishLastFragment(): Promise<boolean> {
    try {
      await whileNoSamplesCome(this.hearing.browser(), () => this.session.send('Page.stopScreenRecording'));
      return true;
    } catch (error) {
      noteRefusal(error);
      return false;
    }
  }

  /** The browser refuses until it has a fragment, and while the page navigates. */
  private read(): Promise<void> {
    return this.reads.run(() => this.readAll().catch(noteRefusal));
  }

  private async readAll(): Promise<void> {
    for (;;) {
      const { data } = (await this.session.send('IO.read', { handle: this.handle })) as { data: string };
      if (!data) return;
      this.decoding ??= this.decode().catch((error: unknown) =>
        now() - this.started < TOO_BRIEF ? noteRefusal(error) : this.hearing.onError(error),
      );
      this.bytes.write(Buffer.from(data, 'base64'));
    }
  }

  private decode(): Promise<unknown> {
    const write = (chunk: Buffer, _: unknown, done: () => void) => {
      this.samples = Buffer.concat([this.samples, chunk]);
      this.givePieces();
      done();
    };
    return mux([{ source: this.bytes, live: true }], new Writable({ write }), { encoding: DECODING });
  }

  private givePieces(): void {
    while (this.samples.length >= PIECE.bytes) {
      this.hearing.onSound(
        new Float32Array(Uint8Array.from(this.samples.subarray(0, PIECE.bytes)).buffer),
        this.moment,
      );
      this.samples = this.samples.subarray(PIECE.bytes);
      this.moment += PIECE.milliseconds;
    }
  }
}
