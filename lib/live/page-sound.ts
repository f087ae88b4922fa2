// What a tab plays. Chromium gives it only as part of a video, in fragments of a few seconds, so it is asked for a tiny one.
import { PassThrough, Writable } from 'node:stream';
import { debug } from '../debug';
import { FramereelError, messageOf } from '../errors';
import { mux } from '../jobs/mux';
import { every, now, type Timer } from '../time';
import type { CdpSession, SessionLender } from './cdp-session';
import { Deadline, Sequence } from './deadline';
import type { FrameSink, FrameSource } from './frame-source';

export const PAGE_AUDIO = { sampleRate: 48_000, channels: 2 };
/** The sound goes to the video in pieces of 20 ms, so that a pause cuts it that exactly. */
const PIECE = { milliseconds: 20, bytes: 960 * PAGE_AUDIO.channels * Float32Array.BYTES_PER_ELEMENT };
/** From the browser's answer to its first sample, as measured with tones beside flashes. */
const FIRST_SAMPLE_DELAY = 20;
const READ_INTERVAL = 1000;
const START_PATIENCE = 1000;
const REQUEST = { audio: true, maxWidth: 64, maxHeight: 36, frameRate: 1 };
const DECODING = {
  f: 'f32le',
  map: '0:a',
  af: 'aresample=async=1:first_pts=0',
  ar: PAGE_AUDIO.sampleRate,
  ac: PAGE_AUDIO.channels,
};

const MUTED =
  "The browser was started with --mute-audio, so the video is silent: launch it with ignoreDefaultArgs: ['--mute-audio'], " +
  'or in a test runner set pageAudio in the config and leave that flag out';

export interface Loudspeaker {
  sessions: SessionLender;
  /** Undefined where the tool cannot tell. */
  commandLine(): Promise<string | undefined>;
}

export async function commandLineOf(browser: Pick<CdpSession, 'send'>): Promise<string> {
  return ((await browser.send('SystemInfo.getInfo')) as { commandLine: string }).commandLine;
}

const noSound = (reason: string) =>
  new FramereelError('AUDIO_UNAVAILABLE', `The video has none of the page's sound: ${reason}`);

function samplesInto(sink: FrameSink, origin: number): Writable {
  let rest = Buffer.alloc(0);
  let moment = origin;
  return new Writable({
    write(chunk: Buffer, _, done) {
      for (rest = Buffer.concat([rest, chunk]); rest.length >= PIECE.bytes; moment += PIECE.milliseconds) {
        sink.sound(new Float32Array(Uint8Array.from(rest.subarray(0, PIECE.bytes)).buffer), moment);
        rest = rest.subarray(PIECE.bytes);
      }
      done();
    },
  });
}

/** One recording of the browser's, from its start to its stop. */
class SoundStream {
  private readonly origin = now() + FIRST_SAMPLE_DELAY;
  private readonly bytes = new PassThrough();
  private readonly reads = new Sequence();
  private readonly timer: Timer = every(READ_INTERVAL, () => void this.read());
  private decoding: Promise<unknown> | undefined;

  constructor(
    private readonly session: CdpSession,
    private readonly handle: string,
    private readonly sink: FrameSink,
  ) {}

  async stop(): Promise<void> {
    this.timer.cancel();
    await this.session.send('Page.stopScreenRecording').catch(note);
    await this.read();
    this.bytes.end();
    await Promise.all([this.decoding, this.session.send('IO.close', { handle: this.handle }).catch(note)]);
  }

  /** The browser refuses until it has a fragment, and while the page navigates. */
  private read(): Promise<void> {
    return this.reads.run(() => this.readAll().catch(note));
  }

  private async readAll(): Promise<void> {
    for (;;) {
      const { data } = (await this.session.send('IO.read', { handle: this.handle })) as { data: string };
      if (!data) return;
      this.decoding ??= mux([{ source: this.bytes, live: true }], samplesInto(this.sink, this.origin), {
        encoding: DECODING,
      }).catch((error: unknown) => this.sink.warn(noSound(messageOf(error))));
      this.bytes.write(Buffer.from(data, 'base64'));
    }
  }
}

function note(error: unknown): void {
  debug(`a request for the page's sound failed: ${messageOf(error)}`);
}

/** Resolves with the function that stops, once the browser listens or has refused to. */
async function listenTo(speaker: Loudspeaker | undefined, sink: FrameSink): Promise<() => Promise<void>> {
  const remedy = 'run a Chromium that has Page.startScreenRecording, as version 156 does, or leave pageAudio out';
  let session: CdpSession | undefined;
  const giveBack = () => session && speaker?.sessions.giveBack?.(session);
  try {
    if (!speaker) throw new Error('this browser cannot give it');
    session = await speaker.sessions.borrow();
    const { stream } = (await session.send('Page.startScreenRecording', REQUEST)) as { stream: string };
    const sound = new SoundStream(session, stream, sink);
    const checked = speaker.commandLine().then((line) => {
      if (line && /(^|\s)--?mute-audio\b/.test(line)) sink.warn(new FramereelError('AUDIO_UNAVAILABLE', MUTED));
    }, note);
    return async () => void (await Promise.all([sound.stop().finally(giveBack), checked]));
  } catch (error) {
    giveBack();
    sink.warn(noSound(`${messageOf(error)}. To mend that, ${remedy}`));
    return async () => undefined;
  }
}

/** The frames start when the sound has, so that the video does not open on a silence that the page did not have. */
export function withSound(source: FrameSource, speaker: Loudspeaker | undefined): FrameSource {
  let listening: Promise<() => Promise<void>> | undefined;
  let framesStarted: Promise<void> | undefined;
  let startFrames = async () => {};
  return {
    async start(sink) {
      startFrames = () => (framesStarted ??= source.start(sink));
      listening = listenTo(speaker, sink);
      await new Deadline(START_PATIENCE).waitFor("The request for the page's sound", listening);
      await startFrames();
    },
    async stop(lastPaint) {
      startFrames().catch(note);
      await Promise.all([source.stop(lastPaint), listening?.then((stop) => stop())]);
    },
  };
}
