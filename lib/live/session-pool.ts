import type { CdpSession, SessionLender } from './cdp-screencast';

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
