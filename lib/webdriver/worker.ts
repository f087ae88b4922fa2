// The videos of one WebdriverIO worker, whatever its framework.
import { basename, extname, join } from 'node:path';
import sanitize from 'sanitize-filename';
import { Attempt } from '../attempt/attempt';
import { finishAttempt } from '../attempt/finish';
import { policyOf, type VideoMode } from '../attempt/modes';
import type { TestVideoOptions } from '../attempt/test-options';
import { truncateBytes } from '../io/paths';
import { extensionFor } from '../live/extension';
import { isFallback } from '../report/fallbacks';
import { RunSecrets } from '../report/run-secrets';
import { epochNow } from '../time';
import { CommandLog } from './commands';
import { recordSession } from './record';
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

interface Running {
  attempt: Attempt;
  heading: Heading;
  /** Of its videos' names. With none, the attempt is only timed. */
  extension: string | undefined;
}

export class WorkerVideos {
  readonly commands: CommandLog;
  private readonly id = process.env.WDIO_WORKER_ID ?? '0-0';
  private readonly secrets = new RunSecrets();
  private readonly journal = attemptsJournal();
  /** By name. A lone browser has none. */
  private readonly browsers: Map<string, WebdriverIOBrowser>;
  private readonly names = new Map<unknown, string>();
  private readonly takenNames = new Set<string>();
  /** By key, with those of the workers that ran this spec file before. */
  private readonly attemptsMade = new Map(this.journal.readNew().map(({ key, retry }) => [key, retry + 1]));
  private running: Running | undefined;
  private readonly finishing: Promise<void>[] = [];

  constructor(
    browser: WebdriverIOBrowser,
    private readonly settings: WorkerSettings,
  ) {
    const several = browser as unknown as MultiremoteBrowser;
    // They are listed in the order in which they came up, by which a video's name would change from run to run.
    const names = several.instances?.slice().sort();
    this.browsers = new Map(names?.map((name) => [name, several.getInstance(name)]) ?? [['', browser]]);
    this.commands = new CommandLog(this.secrets, settings.options.hide);
    for (const one of this.browsers.values()) this.commands.watch(one);
  }

  get attempt(): Attempt | undefined {
    return this.running?.attempt;
  }

  /** Ends the attempt before it. */
  async begin(test: TestFacts): Promise<void> {
    await this.end();
    const heading = this.headingOf(test);
    const policy = policyOf(this.settings.mode, heading.retry, heading.sharedHook);
    const attempt = new Attempt(policy);
    const extension = policy === 'skip' ? undefined : this.tell(() => extensionFor(this.settings.options));
    this.running = { attempt, heading, extension };
    this.commands.writeTo(extension ? attempt.timeline : undefined);
    const starting = [...this.browsers].map(([name, browser]) => this.record(browser, name));
    // As the report would show it if the worker were killed.
    const notes = { duration: 0, chapters: [], steps: [] };
    const videos = attempt.videos.map(({ path, subject }) => ({ path, name: subject.name?.(), notes }));
    this.tell(() =>
      this.journal.append({ ...heading, status: attempt.status, videos, failures: [], recovered: false }),
    );
    await Promise.all(starting);
  }

  skip(test: TestFacts): void {
    if (this.names.has(test.identity)) return;
    const entry = { ...this.headingOf(test), status: 'skipped', videos: [], failures: [], recovered: false };
    this.tell(() => this.journal.append(entry));
  }

  /** The new session gets a video of its own. */
  async onNewSession(sessionId: string): Promise<void> {
    for (const [name, browser] of this.browsers)
      if (browser.sessionId === sessionId) await this.record(browser, `${name} after a reload`.trim());
  }

  /** Takes the last paint. The videos are finished while the next test runs. */
  async end(): Promise<void> {
    if (!this.running) return;
    const { attempt, heading } = this.running;
    this.running = undefined;
    this.commands.writeTo(undefined);
    this.shareSecrets();
    await attempt.endCapture();
    // The run's last line tells of the videos that fell back.
    const told = finishAttempt(
      attempt,
      this.secrets,
      (warning) => isFallback(warning) || this.settings.warn(warning),
    ).then((result) => this.tell(() => this.journal.append({ ...heading, ...result, recovered: attempt.recovered })));
    this.finishing.push(told);
  }

  async close(): Promise<void> {
    await this.end();
    this.shareSecrets();
    await Promise.all(this.finishing.splice(0));
  }

  private async record(browser: WebdriverIOBrowser, name: string): Promise<void> {
    if (!this.running?.extension) return;
    const { attempt, heading, extension } = this.running;
    const { length } = attempt.videos;
    const parts = [heading.key, heading.retry > 0 && `retry${heading.retry}`, length > 0 && length + 1];
    const path = join(this.settings.folder, parts.filter(Boolean).join('-') + extension);
    const driver = webdriverioDriver(browser);
    const page = DriverSession.of(driver).activity;
    attempt.watch(page);
    const subject = { page, name: () => name };
    await attempt.record(path, this.settings.options, subject, (...how) => recordSession(driver, path, ...how))
      .recording;
  }

  private shareSecrets(): void {
    this.commands.flush();
    this.tell(() => this.secrets.exchange());
  }

  /** What goes wrong in `work` is a warning. */
  private tell<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      return void this.settings.warn(error);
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
      began: epochNow(),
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
}
