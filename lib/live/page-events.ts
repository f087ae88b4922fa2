// What goes wrong in a page, or stops it, in words for a report.
import { debug } from '../debug';
import { messageOf } from '../errors';
import { oncePer } from '../once';
import { epochNow } from '../time';
import type { CdpSession } from './cdp-session';

export interface PageEvent {
  label: 'Console error:' | 'Uncaught error:' | 'Request failed:' | 'Dialog:';
  detail: string;
}

const FAILED_LOAD = /^Failed to load resource: (?:the server responded with a status of )?(.*?)(?: \(\))?$/s;

/** A query, a fragment or a user's name may hold a token that no test typed. */
const withoutTokens = (text: string) => text.replace(/\b([a-z]{2,5}:\/\/)(?:[^\s/]*@)?([^\s?#]*)[^\s'")]*/g, '$1$2');

export const eventOf = (label: PageEvent['label'], detail: string): PageEvent => ({
  label,
  detail: withoutTokens(detail),
});

/** Chromium tells of a failed request in its console. It asks for an icon by itself, which is no fault of the page's. */
export function consoleError(text: string, url = ''): PageEvent | undefined {
  const reason = FAILED_LOAD.exec(text)?.[1];
  if (reason === undefined) return eventOf('Console error:', text);
  return url.endsWith('/favicon.ico') ? undefined : eventOf('Request failed:', `${url} ${reason}`);
}

/** Goes on for as long as the session lasts. */
export const watchEvents = oncePer((session: CdpSession, tell: (event: PageEvent | undefined) => void) => {
  // The browser first repeats what it has logged before.
  const since = epochNow();
  session.on('Runtime.consoleAPICalled', ({ type, args, timestamp }) => {
    if (type !== 'error' || timestamp < since) return;
    const words = args.map(({ value, description }) => description?.split('\n')[0] ?? String(value));
    tell(consoleError(words.join(' ')));
  });
  session.on('Runtime.exceptionThrown', ({ exceptionDetails: { text, exception }, timestamp }) => {
    if (timestamp >= since) tell(eventOf('Uncaught error:', exception?.description?.split('\n')[0] ?? text));
  });
  session.on('Log.entryAdded', ({ entry: { level, text, url, timestamp } }) => {
    if (level === 'error' && timestamp >= since) tell(consoleError(text, url));
  });
  session.on('Page.javascriptDialogOpening', ({ type, message }) => tell(eventOf('Dialog:', `${type} ${message}`)));
  Promise.all(['Page', 'Runtime', 'Log'].map((domain) => session.send(`${domain}.enable`))).catch((error: unknown) =>
    debug(`the page's errors cannot be followed: ${messageOf(error)}`),
  );
});
