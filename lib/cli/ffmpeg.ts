// The command ffmpeg, whose arguments are all ffmpeg's own.
import { createReadStream, createWriteStream, fstatSync } from 'node:fs';
import { Socket } from 'node:net';
import { type Shell, parseCommand, runCommand } from '../command/ffmpeg';
import { type FramereelError, coded } from '../errors';
import { interruptible } from './jobs';

const LEVELS = new Map(Object.entries({ quiet: -8, panic: 0, fatal: 8, error: 16, warning: 24, info: 32 }));

/** A read of a pipe in the thread pool could not be stopped. */
function isPipe(fd: number): boolean {
  try {
    const stats = fstatSync(fd);
    return stats.isSocket() || stats.isFIFO();
  } catch (error) {
    throw coded(error, 'INVALID_ARGUMENT', `Cannot use pipe:${fd}`);
  }
}

const pipes: Omit<Shell, 'printLog'> = {
  input: (fd) => {
    if (fd === 0) return process.stdin;
    return isPipe(fd) ? new Socket({ fd, writable: false }) : createReadStream('', { fd });
  },
  output: (fd) => {
    if (fd <= 2) return fd === 1 ? process.stdout : process.stderr;
    return isPipe(fd) ? new Socket({ fd, readable: false }) : createWriteStream('', { fd });
  },
};

/** Returns the warnings that its loglevel lets through. */
export async function ffmpegCommand(argv: string[], version: string): Promise<FramereelError[]> {
  const line = parseCommand(argv, process.cwd());
  if (line.global.some(({ key }) => key === 'version')) {
    process.stdout.write(`ffmpeg version framereel-${version}\n`);
    return [];
  }
  const named =
    line.global
      .findLast(({ key }) => key === 'v' || key === 'loglevel')
      ?.value.split('+')
      .at(-1) ?? 'info';
  const level = LEVELS.get(named) ?? (/^-?\d+$/.test(named) ? Number(named) : Infinity);
  const wantsStats = line.global.some(({ key }) => key === 'stats');
  const printLog = (text: string) => {
    if (level >= 32 || (wantsStats && text.startsWith('size='))) process.stderr.write(text);
  };
  const { outputs } = await interruptible((signal) =>
    runCommand(line, { signal, stdout: process.stdout }, { ...pipes, printLog }),
  );
  const warnings = new Map(outputs.flatMap((output) => output.warnings).map((warning) => [warning.message, warning]));
  return level >= 24 ? [...warnings.values()] : [];
}
