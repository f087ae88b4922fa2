// Finds and loads the native addon, and turns a failure into a remedy.
import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { arch, platform } from 'node:os';
import { join, resolve } from 'node:path';
import { FramereelError, messageOf } from '../errors';
import { remedyFor } from './loader-remedy';

function usesMusl(): boolean {
  if (process.platform !== 'linux') return false;
  if (existsSync('/proc/self/maps'))
    return /[/.-]musl[/.-]\S*so(\.1)?$/m.test(readFileSync('/proc/self/maps', 'latin1'));
  // Asking for a report takes far longer.
  return !JSON.stringify(process.report.getReport()).includes('glibcVersionRuntime');
}

/** As the folders in prebuilds/ are named. */
export const platformName = (): string => `${process.platform}-${process.arch}${usesMusl() ? '-musl' : ''}`;

/** File tracers such as @vercel/nft work these paths out, and so take only the addons for their own processor. */
function addonFile(): string {
  const fromSource = join(__dirname, '../../build/Release/framereel.node');
  if (existsSync(fromSource)) return fromSource;
  if (usesMusl()) return join(__dirname, `../../prebuilds/${platform()}-${arch()}-musl/framereel.node`);
  return join(__dirname, `../../prebuilds/${platform()}-${arch()}/framereel.node`);
}

/** A bundler has moved this code out of the package. In an ES module it has no folder at all. */
function isBundled(): boolean {
  if (typeof __dirname === 'undefined') return true;
  const manifest = join(__dirname, '../../package.json');
  return !existsSync(manifest) || !/"name":\s*"framereel"/.test(readFileSync(manifest, 'utf8'));
}

function unavailable(cause: unknown, override: string | undefined): FramereelError {
  const reason = (messageOf(cause).split('\nRequire stack')[0] ?? '').trim().replace(/\s+/g, ' ');
  const missing = (cause as NodeJS.ErrnoException).code === 'MODULE_NOT_FOUND';
  const name = platformName();
  const remedy = remedyFor({ platform: name, reason, missing, override, bundled: isBundled() });
  return new FramereelError('ADDON_UNAVAILABLE', `framereel has no native addon that loads on ${name}: ${remedy}`, {
    cause,
  });
}

export function loadAddon(): unknown {
  const override = process.env.FRAMEREEL_ADDON || undefined;
  try {
    const file = override ? resolve(override) : addonFile();
    // Bundlers rewrite a plain require.
    return createRequire(file)(file);
  } catch (error) {
    throw unavailable(error, override);
  }
}
