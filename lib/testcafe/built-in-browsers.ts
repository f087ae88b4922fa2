// What TestCafe's provider interface lacks is taken from its built-in providers, where they are found.
import { debug } from '../debug';
import type { CdpSession } from '../live/cdp-screencast';
import { Sequence, within } from '../live/deadline';
import type { FrameSource } from '../live/frame-source';
import { ProviderSource } from './provider-source';
import { ScreencastSource } from '../live/screencast-source';
import type { BrowserConnection } from './types';
import { WindowScreencast } from './window-screencast';

/** A stuck request holds the others up for this long at most. */
const TURN_PATIENCE = 5000;

interface Marionette {
  _request?: (packet: unknown) => Promise<unknown>;
}

interface OpenedBrowser {
  marionetteClient?: Marionette | null;
  browserClient?: { getActiveClient?: () => Promise<CdpSession | undefined> };
}

const takingTurns = new WeakSet<Marionette>();

function openedBrowser({ provider, id }: BrowserConnection): OpenedBrowser | undefined {
  return (provider as { plugin?: { openedBrowsers?: Record<string, OpenedBrowser> } }).plugin?.openedBrowsers?.[id];
}

/**
 * TestCafe's Firefox client throws away an answer that comes out of order, so a frame request that overlaps
 * the test's own screenshot or resize can hang both. This makes all of its requests take turns.
 */
function makeFirefoxTakeTurns(connection: BrowserConnection): void {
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

/**
 * Chromium's frames are taken from its own connection where that is found. The provider's queue costs a copy for each
 * request, drops the end of a burst, and hears only the first window.
 */
export function sourceFor(connection: BrowserConnection): FrameSource {
  const client = openedBrowser(connection)?.browserClient;
  if (client?.getActiveClient) return new ScreencastSource(new WindowScreencast(client.getActiveClient.bind(client)));
  makeFirefoxTakeTurns(connection);
  return new ProviderSource(connection);
}
