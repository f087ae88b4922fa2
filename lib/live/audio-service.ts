// Chromium 156 crashes, some five times in a hundred, when samples reach a recording of a tab while that is being stopped.
// None can while the process that sends them stands still, which it need do for only about 10 ms.
import { readFile } from 'node:fs/promises';
import { debug } from '../debug';
import { messageOf } from '../errors';
import { sleep } from '../time';
import type { CdpSession } from './cdp-session';
import { Deadline, Sequence } from './deadline';

const SERVICE = 'audio.mojom.AudioService';
/** For the browser to take what has been sent. */
const DRAINING = 5;
const LONGEST_HOLD = 300;

export type BrowserSession = Pick<CdpSession, 'send'>;

const holds = new Sequence();

/** Undefined unless it runs on this machine, which only Linux lets us see. */
async function audioServiceOf(browser: Promise<BrowserSession>): Promise<number | undefined> {
  if (process.platform !== 'linux') return undefined;
  const answer = await (await browser).send('SystemInfo.getProcessInfo');
  const { processInfo } = answer as { processInfo: { type: string; id: number }[] };
  const id = processInfo.find(({ type }) => type === SERVICE)?.id;
  return id && id > 1 && (await readFile(`/proc/${id}/cmdline`, 'latin1')).includes(SERVICE) ? id : undefined;
}

/** Returns whether it could be sent. */
function signal(id: number, name: 'SIGSTOP' | 'SIGCONT'): boolean {
  try {
    return process.kill(id, name);
  } catch (error) {
    debug(`the browser's audio service takes no ${name}: ${messageOf(error)}`);
    return false;
  }
}

/** Makes the request in any case. */
export async function whileNoSamplesCome(
  browser: Promise<BrowserSession>,
  request: () => Promise<unknown>,
): Promise<void> {
  const id = await audioServiceOf(browser).catch((error: unknown) => debug(`no audio service: ${messageOf(error)}`));
  if (!id) return void (await request());
  const { answer } = await holds.run(async () => {
    if (!signal(id, 'SIGSTOP')) return { answer: request() };
    const goOn = () => signal(id, 'SIGCONT');
    process.prependListener('exit', goOn);
    try {
      await sleep(DRAINING, { keepAlive: true });
      const answer = request();
      await new Deadline(LONGEST_HOLD).waitFor('The request to stop the sound', answer);
      return { answer };
    } finally {
      process.off('exit', goOn);
      goOn();
    }
  });
  await answer;
}
