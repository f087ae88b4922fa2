import { flagsOfPlaywright, withCheapWindow } from '../display/chromium-args';
import { intercept } from '../live/page-activity';

interface LaunchRequest {
  headless?: boolean;
  args?: string[];
  ignoreAllDefaultArgs?: boolean;
  ignoreDefaultArgs?: string[];
}

/**
 * Adds the flags that make a window cheap to each headed Chromium that is started while `isWanted`. Only the request to
 * Playwright's server has the options of the config and of the call together. It is private, and may be missing.
 */
export function cheapenWindows(chromium: object, isWanted: () => boolean): void {
  const { _connection: connection } = chromium as { _connection?: object };
  intercept(connection, 'sendMessageToServer', (send, owner: object, method: string, request: LaunchRequest) => {
    const isLaunch = owner === chromium && /^launch(PersistentContext)?$/.test(method);
    // Without Playwright's own list of features, ours would undo it.
    const own = isLaunch && request.headless === false && isWanted() && flagsOfPlaywright(chromium);
    if (!own) return send();
    const { args = [], ignoreAllDefaultArgs, ignoreDefaultArgs = [] } = request;
    const inForce = ignoreAllDefaultArgs ? [] : own.filter((flag) => !ignoreDefaultArgs.includes(flag));
    request.args = withCheapWindow(args, inForce);
    return send();
  });
}
