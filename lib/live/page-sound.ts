// What a tab plays, beside its frames.
import { FramereelError, messageOf } from '../errors';
import { SharedAnswers } from '../once';
import type { BrowserSession } from './audio-service';
import { Deadline } from './deadline';
import type { FrameSink, FrameSource } from './frame-source';
import { noteRefusal, SoundStream, type Loudspeaker } from './sound-stream';

const START_PATIENCE = 1000;
const NEEDS = 'run a Chromium that has Page.startScreenRecording, as version 156 does, or leave pageAudio out';
const MUTED =
  "The browser was started with --mute-audio, so the video is silent: launch it with ignoreDefaultArgs: ['--mute-audio'], " +
  'or in a test runner set pageAudio in the config and leave that flag out';

const mutedBrowsers = new SharedAnswers<boolean>();

function isMuted(browser: BrowserSession): Promise<boolean> {
  return mutedBrowsers.of(browser, async () => {
    const { commandLine } = (await browser.send('SystemInfo.getInfo')) as { commandLine: string };
    return /(^|\s)--?mute-audio\b/.test(commandLine);
  });
}

const noSound = (reason: string) =>
  new FramereelError('AUDIO_UNAVAILABLE', `The video has none of the page's sound: ${reason}`);

const lostSound = (length: number) =>
  new FramereelError(
    'AUDIO_UNAVAILABLE',
    `The video lacks the last ${(length / 1000).toFixed(1)} s of a page's sound, which the browser did not hand over: ` +
      'stop the recording before you close its page',
  );

type Stop = () => Promise<unknown>;

/** Resolves once the browser listens or has refused to. */
async function listenTo(speaker: Loudspeaker | undefined, sink: FrameSink): Promise<Stop> {
  try {
    if (!speaker) throw new Error('this browser cannot give it');
    const stream = await SoundStream.start({
      ...speaker,
      onSound: (samples, moment) => sink.sound(samples, moment),
      onError: (error) => sink.warn(noSound(messageOf(error))),
      onLoss: (length) => sink.warn(lostSound(length)),
    });
    const warnIf = (muted: boolean) => muted && sink.warn(new FramereelError('AUDIO_UNAVAILABLE', MUTED));
    const checked = speaker.browser().then(isMuted).then(warnIf, noteRefusal);
    return () => Promise.all([stream.stop(), checked]);
  } catch (error) {
    sink.warn(noSound(`${messageOf(error)}. To mend that, ${NEEDS}`));
    return async () => undefined;
  }
}

/** The frames start when the sound has, so that the video does not open on a silence that the page did not have. */
export function withSound(source: FrameSource, speaker: Loudspeaker | undefined): FrameSource {
  let listening: Promise<Stop> | undefined;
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
      startFrames().catch(noteRefusal);
      await Promise.all([source.stop(lastPaint), listening?.then((stop) => stop())]);
    },
  };
}
