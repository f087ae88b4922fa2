import { flagsOfPlaywright, withRecordingFlags } from '../display/chromium-args';
import type { CaptureKind } from '../live/live-recording';
import { intercept } from '../intercept';

interface LaunchRequest {
  headless?: boolean;
  args?: string[];
  ignoreAllDefaultArgs?: boolean;
  ignoreDefaultArgs?: string[];
}

/**
 * Adds to each Chromium that is started the flags for the capture and the sound that are wanted then. Only the
 * request to Playwright's server has the options of the config and of the call together. It is private, and may be missing.
 */
export function addLaunchFlags(chromium: object, wanted: () => { capture?: CaptureKind; pageAudio: boolean }): void {
  const { _connection: connection } = chromium as { _connection?: object };
  intercept(connection, 'sendMessageToServer', (send, owner: object, method: string, request: LaunchRequest) => {
    const isLaunch = owner === chromium && /^launch(PersistentContext)?$/.test(method);
    if (!isLaunch) return send();
    const { capture, pageAudio } = wanted();
    if (pageAudio) request.ignoreDefaultArgs = [...(request.ignoreDefaultArgs ?? []), '--mute-audio'];
    // Without Playwright's own list of features, ours would undo it.
    const own = capture && flagsOfPlaywright(chromium);
    if (!own) return send();
    const { args = [], headless = true, ignoreAllDefaultArgs, ignoreDefaultArgs = [] } = request;
    const overridden = ignoreAllDefaultArgs ? [] : own.filter((flag) => !ignoreDefaultArgs.includes(flag));
    request.args = withRecordingFlags(args, { capture, headless, overridden });
    return send();
  });
}
