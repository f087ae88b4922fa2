// Playwright runs tests in several processes, and starts a new one after each failure. They tell each other what they
// typed through a temporary file. Its key is only in their environment, so what a killed run leaves cannot be read.
import { createCipheriv, createDecipheriv, createHash, randomBytes } from 'node:crypto';
import { appendFileSync, existsSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Secrets } from '../report/secrets';

const CIPHER = 'aes-256-ctr';
const IV_BYTES = 16;

const fileOf = (key: Buffer) =>
  join(tmpdir(), `framereel-${createHash('sha256').update(key).digest('hex').slice(0, 32)}`);

/** The runner loads the test files before it starts its workers, and so makes the key. */
function keyOfRun(): Buffer | undefined {
  const inherited = process.env.FRAMEREEL_RUN_KEY;
  if (process.env.TEST_WORKER_INDEX !== undefined) return inherited ? Buffer.from(inherited, 'hex') : undefined;
  const key = randomBytes(32);
  process.env.FRAMEREEL_RUN_KEY = key.toString('hex');
  process.once('exit', () => rmSync(fileOf(key), { force: true }));
  return key;
}

export class RunSecrets extends Secrets {
  private readonly key = keyOfRun();
  private unshared: string[] = [];
  private linesRead = 0;

  override add(secret: string): boolean {
    const added = super.add(secret);
    if (added) this.unshared.push(secret);
    return added;
  }

  /** Tells the other workers what this one has typed, and learns what they have. */
  exchange(): void {
    const { key } = this;
    if (!key) return;
    const file = fileOf(key);
    if (this.unshared.length > 0) {
      const iv = randomBytes(IV_BYTES);
      const sealed = createCipheriv(CIPHER, key, iv).update(JSON.stringify(this.unshared));
      appendFileSync(file, `${Buffer.concat([iv, sealed]).toString('base64')}\n`, { mode: 0o600 });
      this.unshared = [];
    }
    const lines = existsSync(file) ? readFileSync(file, 'latin1').split('\n').slice(this.linesRead, -1) : [];
    this.linesRead += lines.length;
    for (const bytes of lines.map((line) => Buffer.from(line, 'base64'))) {
      const opened = createDecipheriv(CIPHER, key, bytes.subarray(0, IV_BYTES)).update(bytes.subarray(IV_BYTES));
      for (const secret of JSON.parse(opened.toString()) as string[]) super.add(secret);
    }
  }
}
