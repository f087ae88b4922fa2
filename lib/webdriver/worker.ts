// The videos of one WebdriverIO worker, whatever its framework.
import { basename, extname } from 'node:path';
import sanitize from 'sanitize-filename';
import { truncateBytes } from '../io/paths';
import { extensionFor } from '../live/extension';
import { FOCUSED_FIELDS_SCRIPT, InputLog, type Field } from '../report/input-log';
import { planOf, type VideoMode } from '../report/modes';
import { RunSecrets } from '../report/run-secrets';
import type { TestVideoOptions } from '../report/test-options';
import { RunningAttempt, type Recorder } from './attempt';
import { CommandLog } from './commands';
import { attemptsJournal, type JournalEntry } from './run-report';
import { DriverSession } from './session';
import { webdriverioDriver, type WebdriverIOBrowser } from './webdriverio';

/** Leaves room for the rest of a name, and for what marks a partial file. */
const MAX_TITLE_BYTES = 150;

export interface WorkerSettings {
  mode: VideoMode;
  folder: string;
  options: TestVideoOptions;
  warn: (warning: unknown) => void;
}

export interface TestFacts {
  /** The same for each attempt of a test in this worker. */
  identity: unknown;
  file: string;
  titles: string[];
  /** It serves several tests, as `before` does. */
  sharedHook?: boolean;
}

interface MultiremoteBrowser {
  instances?: string[];
  getInstance(name: string): WebdriverIOBrowser;
}

type Heading = Omit<JournalEntry, 'status' | 'videos' | 'failures' | 'recovered'>;

export class WorkerVideos {
  readonly commands: CommandLog;
  private readonly id = process.env.WDIO_WORKER_ID ?? '0-0';
  private readonly secrets = new RunSecrets();
  private readonly inputs = new InputLog(this.secrets);
  private readonly journal = attemptsJournal();
  /** By name. A lone browser has none. */
  private readonly browsers: Map<string, WebdriverIOBrowser>;
  private readonly names = new Map<unknown, string>();
  private readonly takenNames = new Set<string>();
  /** By key, with those of the workers that ran this spec file before. */
  private readonly attemptsMade = new Map(this.journal.readNew().map(({ key, retry }) => [key, retry + 1]));
  private running: { attempt: RunningAttempt; heading: Heading } | undefined;
  private readonly finishing: Promise<void>[] = [];

  constructor(
    browser: WebdriverIOBrowser,
    private readonly settings: WorkerSettings,
  ) {
    const several = browser as unknown as MultiremoteBrowser;
    this.browsers = new Map(several.instances?.map((name) => [name, several.getInstance(name)]) ?? [['', browser]]);
    this.commands = new CommandLog(this.inputs);
    for (const one of this.browsers.values()) {
      const focusedFields = async () =>
        ((await DriverSession.of(webdriverioDriver(one)).evaluate(FOCUSED_FIELDS_SCRIPT)) ?? []) as Field[];
      this.commands.watch(one, settings.options.hide === 'passwords' ? focusedFields : undefined);
    }
  }

  get attempt(): RunningAttempt | undefined {
    return this.running?.attempt;
  }

  /** Ends the attempt before it. */
  async begin(test: TestFacts): Promise<RunningAttempt> {
    await this.end();
    const heading = this.headingOf(test);
    const attempt = new RunningAttempt(this.recorderFor(heading));
    this.running = { attempt, heading };
    this.commands.writeTo(attempt.timeline);
    const starting = [...this.browsers].map(([name, browser]) => attempt.record(browser, name));
    this.tell(() => this.journal.append({ ...heading, ...attempt.soFar, recovered: false }));
    await Promise.all(starting);
    return attempt;
  }

  skip(test: TestFacts): void {
    if (this.names.has(test.identity)) return;
    const entry = { ...this.headingOf(test), status: 'skipped', videos: [], failures: [], recovered: false };
    this.tell(() => this.journal.append(entry));
  }

  /** The new session gets a video of its own. */
  async onNewSession(sessionId: string): Promise<void> {
    for (const [name, browser] of this.browsers)
      if (browser.sessionId === sessionId) await this.attempt?.record(browser, `${name} after a reload`.trim());
  }

  /** Takes the last paint. The videos are finished while the next test runs. */
  async end(): Promise<void> {
    if (!this.running) return;
    const { attempt, heading } = this.running;
    this.running = undefined;
    this.commands.writeTo(undefined);
    this.shareSecrets();
    await attempt.endCapture();
    const told = attempt
      .finish(this.secrets)
      .then((result) => this.tell(() => this.journal.append({ ...heading, ...result, recovered: attempt.recovered })));
    this.finishing.push(told);
  }

  async close(): Promise<void> {
    await this.end();
    this.shareSecrets();
    await Promise.all(this.finishing.splice(0));
  }

  private shareSecrets(): void {
    this.inputs.flush();
    this.tell(() => this.secrets.exchange());
  }

  /** Writes to the other processes. */
  private tell(write: () => void): void {
    try {
      write();
    } catch (error) {
      this.settings.warn(error);
    }
  }

  private headingOf(test: TestFacts): Heading {
    const key = this.nameOf(test);
    const retry = this.attemptsMade.get(key) ?? 0;
    this.attemptsMade.set(key, retry + 1);
    const browsers = [...this.browsers.values()].map(
      ({ capabilities }) => (capabilities as { browserName?: string }).browserName,
    );
    const title = [basename(test.file), ...test.titles].filter(Boolean).join(' › ');
    return {
      key,
      retry,
      worker: this.id,
      title,
      browser: [...new Set(browsers)].join(', '),
      sharedHook: Boolean(test.sharedHook),
    };
  }

  /** No other test of the run has it, even in another letter case. */
  private nameOf({ identity, file, titles }: TestFacts): string {
    const known = this.names.get(identity);
    if (known) return known;
    const words = [basename(file, extname(file)), ...titles].join(' ').replace(/[\s"]+/g, '-');
    const stem = truncateBytes(sanitize(words, { replacement: '_' }), MAX_TITLE_BYTES).replace(/-$/, '');
    let name = `${stem}-${this.id}`;
    for (let number = 2; this.takenNames.has(name.toLowerCase()); number++) name = `${stem}_${number}-${this.id}`;
    this.takenNames.add(name.toLowerCase());
    this.names.set(identity, name);
    return name;
  }

  private recorderFor({ key, retry, sharedHook }: Heading): Recorder | undefined {
    const { mode, folder, options, warn } = this.settings;
    const plan = planOf(mode, retry, sharedHook);
    if (plan === 'skip') return undefined;
    try {
      return {
        plan,
        options,
        folder,
        name: retry > 0 ? `${key}-retry${retry}` : key,
        extension: extensionFor(options),
        warn,
      };
    } catch (error) {
      return void warn(error);
    }
  }
}
