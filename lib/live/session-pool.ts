import { SharedAnswers } from '../once';
import type { CdpSession, SessionLender } from './cdp-session';

const idleSessions = new WeakMap<object, CdpSession[]>();

/**
 * When any session detaches, Chromium resets the page's emulated media and network state, whoever set them. So a
 * session stays until its page closes, and serves the page's next recording.
 */
export function sessionsOf(page: object, connect: () => Promise<CdpSession>): Required<SessionLender> {
  const idle = idleSessions.get(page) ?? [];
  idleSessions.set(page, idle);
  return { borrow: async () => idle.pop() ?? connect(), giveBack: (session) => void idle.push(session) };
}

const browserSessions = new SharedAnswers<unknown>();

/** One for each browser, which stays. */
export function browserSessionOf<Session>(browser: object, connect: () => Promise<Session>): Promise<Session> {
  return browserSessions.of(browser, connect) as Promise<Session>;
}

/** A session for requests alone, which a screencast may borrow meanwhile. */
export function sharedSession(sessions: Required<SessionLender>): () => Promise<CdpSession> {
  let shared: CdpSession | undefined;
  return async () => {
    while (!shared || shared.detached) shared = await sessions.borrow().then(giveBackUnlessDetached);
    return shared;
  };

  function giveBackUnlessDetached(session: CdpSession): CdpSession {
    if (!session.detached) sessions.giveBack(session);
    return session;
  }
}
