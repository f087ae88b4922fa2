#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command, CommanderError } from 'commander';
import { FramereelError, messageOf } from '../errors';
import { probe } from '../jobs/probe';
import { shorten, type ShortenOptions } from '../jobs/shorten';
import { recover } from '../writer/recover';
import type { VideoResult } from '../writer/writer-options';
import { analyzeCommand, describeAnalysis, type AnalyzeFlags } from './analyze';
import { ffmpegCommand } from './ffmpeg';
import { doctor } from './doctor';
import { encode, type EncodeFlags } from './encode';
import { concatCommand, interruptible, muxCommand, sourceOf, type ConcatFlags, type MuxFlags } from './jobs';
import { recordCommand, type RecordFlags } from './record';

const { version } = JSON.parse(readFileSync(join(__dirname, '../../package.json'), 'utf8')) as { version: string };
const seconds = (milliseconds: number) => `${(milliseconds / 1000).toFixed(2)} s`;
const describeVideo = ({ path, width, height, duration, frames }: VideoResult) =>
  `${path ?? 'standard output'}: ${width}x${height}, ${seconds(duration)}, ${frames} frames`;

const program = new Command('framereel')
  .description('Make, join and inspect videos, with no ffmpeg process.')
  .version(version)
  .option('--json', 'print the result, or the error, as JSON')
  .configureHelp({ showGlobalOptions: true })
  .configureOutput({ outputError: () => undefined })
  .exitOverride();

function print(result: object, text: string, stream: NodeJS.WriteStream = process.stdout): void {
  stream.write(`${program.opts().json ? JSON.stringify(result) : text}\n`);
}

function printWarnings(warnings: FramereelError[] = []): void {
  for (const { message } of warnings) process.stderr.write(`framereel: warning: ${message}\n`);
}

/** With no path, standard output has the video. */
function printMade(
  { warnings, ...result }: { path: string | undefined; warnings?: FramereelError[] },
  text: string,
): void {
  printWarnings(warnings);
  print(result, text, result.path === undefined ? process.stderr : process.stdout);
}

const collect = (value: string, all: string[] = []) => [...all, value];

program
  .command('encode')
  .description('encode PNG, JPEG and WebP images into a video')
  .argument('<inputs...>', 'files, folders, globs or patterns such as frame%03d.png, or - for images on standard input')
  .requiredOption('-o, --output <file>', 'the video, or - for standard output')
  .option('-r, --rate <rate>', 'images a second, such as 10 or 1/5 (default: 30)')
  .option('-e, --encoding <name=value>', 'an FFmpeg option, such as crf=18; may be repeated', collect)
  .option('--audio <file>', 'an audio file; it is cut at the end of the pictures, or followed by silence')
  .option('--size <size>', "fit the images to this size, such as 1280x720 (default: the first one's)")
  .option('--fit <mode>', 'contain, cover or fill (default: contain)')
  .action(async (inputs: string[], flags: EncodeFlags) => {
    const result = await encode(inputs, flags);
    printMade(result, describeVideo(result));
  });

program
  .command('record')
  .description('record an X display until Ctrl-C, SIGTERM or the length of -e t=10 (Linux only)')
  .requiredOption('-o, --output <file>', 'the video, or - for standard output')
  .option('--display <name>', 'such as :99 (default: the variable DISPLAY)')
  .option('--window <id>', 'one window, such as 0x200003, even when it is covered')
  .option('--area <area>', 'a part of the screen or window, such as 1280x720+0+80')
  .option('--pointer', 'draw the mouse pointer (default: for a screen, but not for a window)')
  .option('--no-pointer', 'leave the mouse pointer out')
  .option('-e, --encoding <name=value>', 'an FFmpeg option, such as r=15 or t=10; may be repeated', collect)
  .action(async (flags: RecordFlags) => {
    const result = await recordCommand(flags);
    printMade(result, describeVideo(result));
  });

program
  .command('mux')
  .description('put streams together, or convert: what ffmpeg -i a -i b out does')
  .argument('<inputs...>', 'video, audio, image and subtitle files, or - for standard input')
  .requiredOption('-o, --output <file>', 'the result, or - for standard output')
  .option('-e, --encoding <name=value>', 'an FFmpeg option, such as map=1:a; may be repeated', collect)
  .option('--file <path>', 'subtitles, a font or a text that filters may open; may be repeated', collect)
  .option('--loop <input>', 'repeat this input, counted from 0; may be repeated', collect)
  .action(async (inputs: string[], flags: MuxFlags) => {
    const result = await muxCommand(inputs, flags);
    const streams = result.streams.map(
      ({ type, codec, copied }) => `${type} ${codec} ${copied ? 'copied' : 'encoded'}`,
    );
    printMade(result, `${result.path ?? 'standard output'}: ${seconds(result.duration)}, ${streams.join(', ')}`);
  });

program
  .command('concat')
  .description('join videos, copying all that can be copied')
  .argument('<inputs...>', 'the videos, in order')
  .requiredOption('-o, --output <file>', 'the joined video, or - for standard output; it may be one of the inputs')
  .option('--chapters', 'add a chapter for each input, titled with its file name')
  .option('--mismatch <mode>', 'refuse or encode an input that differs from the first (default: refuse)')
  .option('-e, --encoding <name=value>', 'an FFmpeg option, for what must be encoded; may be repeated', collect)
  .action(async (inputs: string[], flags: ConcatFlags) => {
    const result = await concatCommand(inputs, flags);
    printMade(
      result,
      `${result.path ?? 'standard output'}: ${seconds(result.duration)}, ${result.chapters.length} chapters`,
    );
  });

program
  .command('shorten')
  .description("make a clip of a video's end, without the stretches in which nothing happens")
  .argument('<file>', 'or - for standard input')
  .requiredOption('-o, --output <file>', 'the clip: .mp4, .gif or .webp')
  .option('--last <ms>', "take only this much of the video's end", Number)
  .option('--idle <ms>', 'the longest that nothing may happen (default: 1000)', Number)
  .option('--burn-captions', 'draw the captions below the picture')
  .option('--max-bytes <bytes>', 'lower the quality until the clip is no larger', Number)
  .action(async (path: string, { output, ...options }: ShortenOptions & { output: string }) => {
    const result = await interruptible((signal) => shorten(sourceOf(path), output, { ...options, signal }));
    printMade(result, `${result.path}: ${seconds(result.duration)}, ${result.bytes} bytes`);
  });

program
  .command('probe')
  .description('describe a video or audio file')
  .argument('<file>', 'or - for standard input')
  .option('--no-count', 'read only the headers, and print the length and frames that they state')
  .action(async (path: string, { count }: { count: boolean }) => {
    const result = await probe(sourceOf(path), { count });
    const { format, codec, width, height, frameRate, duration, frames, rotation, audio, chapters } = result;
    const picture = codec ? [codec, `${width}x${height}`, `${Number(frameRate.toFixed(3))} fps`] : [];
    const more = [...(codec ? [`${frames} frames`] : []), ...(rotation ? [`turned ${rotation}°`] : [])];
    if (result.hdr) more.push(`HDR (${result.hdr})`);
    if (result.cutShort) more.push('cut short');
    const lines = [
      [format, ...picture, seconds(duration), ...more].join(', '),
      ...audio.map(
        (one) => `audio: ${one.codec}, ${one.sampleRate} Hz, ${one.channels} channels, ${seconds(one.duration)}`,
      ),
      ...result.subtitles.map((one) => `subtitles: ${[one.codec, one.language].filter(Boolean).join(', ')}`),
      ...chapters.map(({ start, title }) => `${seconds(start).padStart(10)}  ${title}`),
    ];
    print(result, lines.join('\n'));
  });

program
  .command('analyze')
  .description('measure a file; with no flag, its loudness and its silences')
  .argument('<file>', 'or - for standard input')
  .option('--loudness', 'the loudness, its range and the true peak, by EBU R 128')
  .option('--silence', 'where it is silent')
  .option('--below <dB>', 'the level under which it is silent (default: -40)', Number)
  .option('--at-least <ms>', 'the shortest silence (default: 500)', Number)
  .option('--waveform <peaks>', 'this many peaks, from 0 to 1', Number)
  .option('--scenes', 'where the picture changes to another scene')
  .option('--black', 'where the picture is black')
  .action(async (path: string, flags: AnalyzeFlags) => {
    const result = await analyzeCommand(path, flags);
    const { warnings, ...measured } = result;
    printWarnings(warnings);
    print(measured, describeAnalysis(result));
  });

// It is listed for the help. Its arguments never get here.
program.command('ffmpeg').description('run an ffmpeg command, such as: framereel ffmpeg -i a.mov b.mp4');

program
  .command('recover')
  .description('finish the partial file of a recording that was killed')
  .argument('<file>', 'such as run.partial.mp4')
  .option('-o, --output <file>', 'the video (default: the name without .partial)')
  .action(async (path: string, { output }: { output?: string }) => {
    const result = await recover(path, output);
    print(result, describeVideo(result));
  });

program
  .command('doctor')
  .description('check that recording works here, and show what this build has')
  .action(async () => {
    const { report, text } = await doctor(version);
    print(report, text);
  });

async function main([command, ...rest]: string[]): Promise<void> {
  if (command === 'ffmpeg') printWarnings(await ffmpegCommand(rest, version));
  else await program.parseAsync();
}

main(process.argv.slice(2)).catch((error: unknown) => {
  const usage = error instanceof CommanderError;
  process.exitCode = usage ? error.exitCode && 2 : 1;
  // Commander has printed the help or the version.
  if (usage && (error.exitCode === 0 || error.code === 'commander.help')) return;
  const code = error instanceof FramereelError ? error.code : usage ? 'INVALID_ARGUMENT' : 'INTERNAL';
  const cause = messageOf(error)
    .replace(/^error: /, '')
    .replace(/\s*\n\s*/g, ' ');
  // Whichever of a pasted command's arguments is refused first, this is what its writer needs to hear.
  const grabs = process.argv.some((argument) => /^(-?f[= ])?x11grab$/.test(argument));
  const message = grabs ? 'To record a display as x11grab does, run framereel record -o run.mp4 --display :99' : cause;
  print({ error: { code, message } }, `framereel: ${message} [${code}]`, process.stderr);
});
