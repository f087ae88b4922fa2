// Finds and loads the native addon, and turns a failure into a remedy.
import { join } from 'node:path';
import { FramereelError, messageOf } from '../errors';

const PACKAGES: Partial<Record<NodeJS.Platform, string>> = {
  linux:
    'apt-get install g++ make python3 pkg-config libavformat-dev libavfilter-dev libswscale-dev ' +
    '(Alpine: apk add g++ make python3 pkgconf ffmpeg-dev)',
  darwin: 'brew install pkg-config ffmpeg',
};

function unavailable(cause: unknown): FramereelError {
  const reason = messageOf(cause).trim().replace(/\s+/g, ' ');
  const install = PACKAGES[process.platform] ?? "install FFmpeg's development files where pkg-config finds them";
  return new FramereelError(
    'ADDON_UNAVAILABLE',
    `framereel has no native addon that loads on ${process.platform}-${process.arch}: ${reason}\n` +
      `To build one: ${install}, then run: npm rebuild framereel`,
    { cause },
  );
}

export function loadAddon(): unknown {
  const override = process.env.FRAMEREEL_ADDON;
  try {
    /* eslint-disable @typescript-eslint/no-require-imports -- a native addon can only be required */
    const find = require('node-gyp-build') as (root: string) => unknown;
    return override ? require(override) : find(join(__dirname, '../..'));
    /* eslint-enable @typescript-eslint/no-require-imports */
  } catch (error) {
    throw unavailable(error);
  }
}
