// A whole ffmpeg command, as a conversion.
import { appendFileSync, writeFileSync } from 'node:fs';
import { Writable } from 'node:stream';
import { addon } from '../addon/addon';
import { FramereelError, checkObject, coded, quote } from '../errors';
import { type Target, readTarget } from '../io/destination';
import { type Source, closingOnFailure } from '../io/inputs';
import type { Limits } from '../io/limits';
import { localPath } from '../io/paths';
import { PATH_OPTIONS } from '../io/staging';
import { withStreams } from '../io/stream-target';
import { keysOf } from '../io/unknown-keys';
import { type ConversionInput, type ConversionOutput, convert } from '../jobs/conversion';
import { type JobControls, checkControls } from '../jobs/jobs';
import { type MuxResult, withoutChapters } from '../jobs/mux';
import { noticesOn } from '../jobs/probe';
import { JobOptions } from '../options/parse/job-options';
import type { Option } from '../options/parse/option-map';
import { type CommandLine, type FileGroup, readCommandLine } from './command-line';
import { commandInput } from './inputs';
import { CommandLog, CommandProgress, describeInput } from './log';
import { makeMoviesInputs } from './movies';
import { isNowhere, pathOf, placeOf, readText } from './places';

export interface FfmpegOptions extends JobControls {
  /** The folder that the command's names are relative to. Default: the process's. */
  cwd?: string | URL;
  /** What `pipe:0` reads. */
  stdin?: Source;
  /** What `pipe:1` writes to. It is ended with the command. */
  stdout?: Target;
  limits?: Limits;
}

export interface FfmpegResult {
  outputs: MuxResult[];
  /** What ffmpeg would print, such as the findings of filters, whatever its loglevel. */
  log: string;
}

/** What the command has besides when a shell runs it. */
export interface Shell {
  input(fd: number): Source;
  output(fd: number): Writable;
  printLog(text: string): void;
}

const KEYS = keysOf<FfmpegOptions>({
  cwd: true,
  stdin: true,
  stdout: true,
  limits: true,
  signal: true,
  onProgress: true,
});
/** Of the global options, these are for the plan of each output. */
const FOR_EACH_OUTPUT = ['copyts', 'start_at_zero', 'vsync'];

export const folderOf = ({ cwd = '.' }: FfmpegOptions): string => localPath(cwd, 'cwd');

export const parseCommand = (command: unknown, folder: string): CommandLine =>
  readCommandLine(command, (name) => readText(pathOf(name, folder)));

class Command {
  private readonly notices: string[];
  private readonly folder: string;
  private readonly pipes = new Map<number, Writable>();

  constructor(
    private readonly line: CommandLine,
    private readonly options: FfmpegOptions,
    private readonly shell: Shell | undefined,
  ) {
    this.folder = folderOf(options);
    makeMoviesInputs(line);
    this.notices = noticesOn(options, KEYS);
    for (const { key } of line.trailing)
      this.notices.push(`The option ${key} does nothing: it stands after the last output`);
    if (line.outputs.length === 0) throw new FramereelError('INVALID_ARGUMENT', 'The command names no output');
    if (this.global('y') && this.global('n'))
      throw new FramereelError('INVALID_OPTION', 'The command has both -y and -n');
    if (options.stdout !== undefined) this.pipes.set(1, this.streamOf(options.stdout));
  }

  async run(): Promise<FfmpegResult> {
    const { line, folder, notices, shell } = this;
    const { signal, limits, onProgress } = this.options;
    const outputs = line.outputs.map((group) => this.outputOf(group));
    const inputs: ConversionInput[] = [];
    for (const group of line.inputs)
      inputs.push(
        await commandInput(group, { libav: addon(), folder, notices, limits, signal, pipe: (fd) => this.input(fd) }),
      );
    const read = line.inputs
      .map(({ name }, index) => ({ name, index }))
      .filter(({ index }) => inputs[index]?.generator === undefined);
    // Text must not get in among a video's bytes.
    const isFree = (stream: Writable) => !outputs.some(({ target }) => target === stream);
    const printTo = (stream: Writable | undefined) => (text: string) =>
      void (stream && isFree(stream) && stream.write(text));
    const log = new CommandLog({ error: (text) => shell?.printLog(text), output: printTo(this.pipes.get(1)) });
    const progress = this.progressOf(log, printTo);
    const graphs = line.global.filter(({ key }) => key === 'filter_complex' || key === 'lavfi');
    const made = await withStreams([...this.pipes.values()].filter(isFree), signal, async () => {
      const results = await convert({
        ...{ inputs, outputs, notices, signal, limits, command: { folder }, onLog: log.add },
        sharedGraph: graphs[0] && {
          ...graphs[0],
          value: graphs.map(({ value }) => value.trim().replace(/;$/, '')).join(';'),
        },
        checkInput: (info) => read.splice(0, 1).forEach(({ index, name }) => log.add(describeInput(index, name, info))),
        onProgress: (reached) => {
          progress.update(reached);
          onProgress?.(reached);
        },
      });
      progress.report('end');
      return results;
    });
    return { outputs: made.map(withoutChapters), log: log.text };
  }

  private global(key: string): Option | undefined {
    return this.line.global.findLast((option) => option.key === key);
  }

  private streamOf(given: Target): Writable {
    const target = readTarget(given);
    if (typeof target !== 'string') return target;
    throw new FramereelError('INVALID_ARGUMENT', 'stdout must be a stream: to write a file, name it in the command');
  }

  private input(fd: number): Source {
    const source = this.shell?.input(fd) ?? (fd === 0 ? this.options.stdin : undefined);
    if (source !== undefined) return source;
    const remedy = fd === 0 ? 'give the option stdin' : 'only pipe:0 can be read. For several streams, use mux';
    throw new FramereelError('INVALID_ARGUMENT', `The command reads pipe:${fd}: ${remedy}`);
  }

  private output(fd: number): Writable {
    const stream = this.pipes.get(fd) ?? this.shell?.output(fd);
    const remedy = fd === 1 ? 'give the option stdout' : 'only pipe:1 can be written. For several streams, use mux';
    if (!stream) throw new FramereelError('INVALID_ARGUMENT', `The command writes to pipe:${fd}: ${remedy}`);
    this.pipes.set(fd, stream);
    return stream;
  }

  private targetOf({ name, options }: FileGroup): Target {
    const format = options.findLast(({ key }) => key === 'f')?.value;
    if (format === 'null' || isNowhere(name)) return new Writable({ write: (_chunk, _encoding, done) => done() });
    if (format === 'tee') return name;
    const place = placeOf(name, this.folder, 'out');
    return 'fd' in place ? this.output(place.fd) : place.path;
  }

  private outputOf(group: FileGroup): ConversionOutput {
    const namesPath = (key: string) => PATH_OPTIONS.includes(key) || key.startsWith('passlogfile');
    const passes = group.options.some(({ key }) => /^pass(:|$)/.test(key));
    const list = [
      { key: this.global('y') ? 'y' : 'n', value: '1' },
      ...this.line.global.filter(({ key }) => FOR_EACH_OUTPUT.includes(key)),
      ...(passes ? [{ key: 'passlogfile', value: 'ffmpeg2pass' }] : []),
      ...group.options,
    ].map(({ key, value }) => ({ key, value: namesPath(key) ? pathOf(value, this.folder, 'out') : value }));
    return { target: this.targetOf(group), options: new JobOptions([{ list, positional: true }], addon()) };
  }

  private progressOf(log: CommandLog, printTo: (stream: Writable) => (text: string) => void): CommandProgress {
    const period = 1000 * (addon().parse('time', this.global('stats_period')?.value ?? '')?.[0] ?? 0.5);
    const stats = this.global('nostats') ? undefined : log.add;
    const name = this.global('progress')?.value;
    if (name === undefined) return new CommandProgress(period, { stats });
    const place = placeOf(name, this.folder, 'out');
    if ('fd' in place) {
      const blocks = place.fd === 2 && !this.shell ? log.add : printTo(this.output(place.fd));
      return new CommandProgress(period, { stats, blocks });
    }
    const writing = (write: typeof appendFileSync) => (text: string) => {
      try {
        write(place.path, text);
      } catch (error) {
        throw coded(error, 'OUTPUT_FAILED', `Cannot write ${quote(place.path)}`);
      }
    };
    writing(writeFileSync)('');
    return new CommandProgress(period, { stats, blocks: writing(appendFileSync) });
  }
}

export const runCommand = (line: CommandLine, options: FfmpegOptions, shell?: Shell): Promise<FfmpegResult> =>
  new Command(line, options, shell).run();

/** Runs a whole ffmpeg command in this process. It is a list of arguments, or a line of them as a shell would split it. */
export function ffmpeg(
  command: string | readonly (string | number)[],
  options: FfmpegOptions = {},
): Promise<FfmpegResult> {
  return closingOnFailure((options as FfmpegOptions | null)?.stdin, async () => {
    checkControls(checkObject(options, 'options'));
    return runCommand(parseCommand(command, folderOf(options)), options);
  });
}
