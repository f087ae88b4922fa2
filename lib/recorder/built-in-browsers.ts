// Two things that TestCafe's provider interface lacks, taken from its built-in providers where they are found.
import { debug } from '../debug';
import { Sequence, within } from './deadline';
import type { BrowserConnection } from './testcafe-types';

/** A stuck request holds the others up for this long at most. */
const TURN_PATIENCE = 5000;

interface Marionette {
  _request?: (packet: unknown) => Promise<unknown>;
}

interface OpenedBrowser {
  marionetteClient?: Marionette | null;
  browserClient?: {
    getActiveClient?(): Promise<
      { Page: { captureScreenshot(options: object): Promise<{ data: string }> } } | undefined
    >;
  };
}

const takingTurns = new WeakSet<Marionette>();

function openedBrowser({ provider, id }: BrowserConnection): OpenedBrowser | undefined {
  return (provider as { plugin?: { openedBrowsers?: Record<string, OpenedBrowser> } }).plugin?.openedBrowsers?.[id];
}

/**
 * TestCafe's Firefox client throws away an answer that comes out of order, so a frame request that overlaps
 * the test's own screenshot or resize can hang both. This makes all of its requests take turns.
 */
export function makeFirefoxTakeTurns(connection: BrowserConnection): void {
  const client = openedBrowser(connection)?.marionetteClient;
  if (!client?._request || takingTurns.has(client)) return;
  takingTurns.add(client);
  const request = client._request.bind(client);
  const turns = new Sequence();
  client._request = (packet) =>
    new Promise((resolve, reject) => {
      turns
        .run(() => within(TURN_PATIENCE, 'A request to Firefox', request(packet).then(resolve, reject), false))
        .catch((error: Error) => debug(error.message));
    });
}

/** Makes Chrome paint what is pending and returns it. Its screencast cannot say when a paint is still to come. */
export async function chromeScreenshot(connection: BrowserConnection): Promise<Buffer | undefined> {
  const client = await openedBrowser(connection)?.browserClient?.getActiveClient?.();
  const shot = await client?.Page.captureScreenshot({ format: 'jpeg', quality: 80, optimizeForSpeed: true });
  return shot && Buffer.from(shot.data, 'base64');
}
