// A run's tests are spread over several processes, which tell each other things through temporary files. The key is
// only in their environment, so what a killed run leaves cannot be read.
import { createCipheriv, createDecipheriv, createHash, randomBytes } from 'node:crypto';
import { appendFileSync, existsSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const CIPHER = 'aes-256-ctr';
const IV_BYTES = 16;
const TOPICS = ['secrets', 'attempts', 'fallbacks'] as const;

type Topic = (typeof TOPICS)[number];

const fileOf = (key: Buffer, topic: Topic) =>
  join(tmpdir(), `framereel-${createHash('sha256').update(key).update(topic).digest('hex').slice(0, 32)}`);

/** For the runner, before it starts its workers. */
export function beginRun(): void {
  const key = randomBytes(32);
  process.env.FRAMEREEL_RUN_KEY = key.toString('hex');
  process.once('exit', () => TOPICS.forEach((topic) => rmSync(fileOf(key, topic), { force: true })));
}

/** A list that every process of a run may add to. Outside a run it stays empty. */
export class RunJournal<Entry> {
  private readonly key = Buffer.from(process.env.FRAMEREEL_RUN_KEY ?? '', 'hex');
  private linesRead = 0;

  constructor(private readonly topic: Topic) {}

  append(entry: Entry): void {
    if (this.key.length === 0) return;
    const iv = randomBytes(IV_BYTES);
    const sealed = createCipheriv(CIPHER, this.key, iv).update(JSON.stringify(entry));
    appendFileSync(fileOf(this.key, this.topic), `${Buffer.concat([iv, sealed]).toString('base64')}\n`, {
      mode: 0o600,
    });
  }

  /** What has been added since the last call, by any process. */
  readNew(): Entry[] {
    const file = fileOf(this.key, this.topic);
    if (this.key.length === 0 || !existsSync(file)) return [];
    const lines = readFileSync(file, 'latin1').split('\n').slice(this.linesRead, -1);
    this.linesRead += lines.length;
    return lines.map((line) => {
      const bytes = Buffer.from(line, 'base64');
      const opened = createDecipheriv(CIPHER, this.key, bytes.subarray(0, IV_BYTES)).update(bytes.subarray(IV_BYTES));
      return JSON.parse(opened.toString()) as Entry;
    });
  }
}
