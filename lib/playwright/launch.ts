import { flagsOfPlaywright, withCheapWindow, withoutPauseOverlay } from '../display/chromium-args';
import type { CaptureKind } from '../live/live-recording';
import { intercept } from '../live/page-activity';

interface LaunchRequest {
  headless?: boolean;
  args?: string[];
  ignoreAllDefaultArgs?: boolean;
  ignoreDefaultArgs?: string[];
}

/**
 * Adds to each Chromium that is started the flags for the capture that is wanted then, if any is. Only the request to
 * Playwright's server has the options of the config and of the call together. It is private, and may be missing.
 */
export function addLaunchFlags(chromium: object, wanted: () => CaptureKind | undefined): void {
  const { _connection: connection } = chromium as { _connection?: object };
  intercept(connection, 'sendMessageToServer', (send, owner: object, method: string, request: LaunchRequest) => {
    const isLaunch = owner === chromium && /^launch(PersistentContext)?$/.test(method);
    // Without Playwright's own list of features, ours would undo it.
    const own = isLaunch && wanted() && flagsOfPlaywright(chromium);
    if (!own) return send();
    const { args = [], ignoreAllDefaultArgs, ignoreDefaultArgs = [] } = request;
    const inForce = ignoreAllDefaultArgs ? [] : own.filter((flag) => !ignoreDefaultArgs.includes(flag));
    const readsWindow = wanted() === 'window' && request.headless === false;
    request.args = (readsWindow ? withCheapWindow : withoutPauseOverlay)(args, inForce);
    return send();
  });
}
