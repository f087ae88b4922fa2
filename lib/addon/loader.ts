// Finds and loads the native addon, and turns a failure into a remedy.
import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, join, resolve } from 'node:path';
import { debug, variable } from '../debug';
import { FramereelError, messageOf } from '../errors';
import { remedyFor } from './loader-remedy';

interface NodeGypBuild {
  (root: string): unknown;
  path(root: string): string;
}

const FROM_SOURCE = 'build/Release/framereel.node';

/** A report takes milliseconds, so a load that goes well never asks. */
function usesMusl(): boolean {
  if (process.platform !== 'linux' || 'Deno' in globalThis) return false;
  // Otherwise the report looks up the name of every open socket's peer.
  const report: NodeJS.ProcessReport & { excludeNetwork?: boolean } = process.report;
  const { excludeNetwork = false } = report;
  report.excludeNetwork = true;
  try {
    return !JSON.stringify(report.getReport()).includes('glibcVersionRuntime');
  } finally {
    report.excludeNetwork = excludeNetwork;
  }
}

export const platformName = (): string => `${process.platform}-${process.arch}${usesMusl() ? '-musl' : ''}`;

/**
 * From a registry, each addon comes in a package of its own, and the main one has a list of them. Undefined for any
 * other install. A package manager that does not know of musl installs both of Linux's.
 */
function platformPackage(): string | undefined {
  const root = join(__dirname, '../..');
  if (!existsSync(join(root, 'prebuilds/packages.js')) || existsSync(join(root, FROM_SOURCE))) return undefined;
  const fileOf = (name: string) => {
    try {
      // eslint-disable-next-line @typescript-eslint/no-require-imports -- Only a release for a registry has the file.
      const addons = require('../../prebuilds/packages.js') as Record<string, (() => string) | undefined>;
      return addons[name]?.();
    } catch (error) {
      return void debug(`there is no package for ${name}: ${messageOf(error)}`);
    }
  };
  const name = `${process.platform}-${process.arch}`;
  const [usual, forMusl] = [fileOf(name), fileOf(`${name}-musl`)];
  const file = forMusl && (!usual || usesMusl()) ? forMusl : usual;
  return file && join(file, '../../..');
}

/** Undefined when that fails. File tracers such as @vercel/nft know this call, and take the one addon that it loads. */
function loadByConvention(otherRoot: string | undefined): unknown {
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- Loading it throws where permissions are narrow.
    const nodeGypBuild = require('node-gyp-build') as NodeGypBuild;
    if (otherRoot) return nodeGypBuild(otherRoot);
    // It takes any addon that it finds, and around a bundle that is another package's.
    const isOurs = basename(nodeGypBuild.path(join(__dirname, '../..'))).startsWith('framereel.');
    return isOurs ? nodeGypBuild(join(__dirname, '../..')) : undefined;
  } catch (error) {
    debug(`node-gyp-build loaded no addon: ${messageOf(error)}`);
    return undefined;
  }
}

/**
 * The file that node-gyp-build should have taken. It knows musl only on Alpine, obeys npm_config_arch, and reads
 * outside the package, which `node --permission` and Deno may forbid.
 */
function expectedFile(root: string): string {
  const fromSource = join(root, FROM_SOURCE);
  if (existsSync(fromSource)) return fromSource;
  const libcTag = usesMusl() ? '.musl' : '.glibc';
  const name = `framereel${process.platform === 'linux' ? libcTag : ''}.node`;
  return join(root, 'prebuilds', `${process.platform}-${process.arch}`, name);
}

/** Bundlers rewrite a plain require. */
const loadFile = (file: string): unknown => createRequire(file)(file);

/** A bundler has moved this code out of the package. In an ES module it has no folder at all. */
function isBundled(): boolean {
  try {
    return !/"name":\s*"framereel"/.test(readFileSync(join(__dirname, '../../package.json'), 'utf8'));
  } catch {
    return true;
  }
}

function unavailable(cause: unknown, override: string | undefined): FramereelError {
  const reason = (messageOf(cause).split('\nRequire stack')[0] ?? '').trim().replace(/\s+/g, ' ');
  const missing = (cause as NodeJS.ErrnoException).code === 'MODULE_NOT_FOUND';
  const name = platformName();
  const bundled = isBundled();
  const fromRegistry = !bundled && existsSync(join(__dirname, '../../prebuilds/packages.js'));
  const remedy = remedyFor({ platform: name, reason, missing, override, bundled, fromRegistry });
  return new FramereelError('ADDON_UNAVAILABLE', `framereel has no native addon that loads on ${name}: ${remedy}`, {
    cause,
  });
}

export function loadAddon(): unknown {
  const override = variable('FRAMEREEL_ADDON');
  try {
    if (override) return loadFile(resolve(override));
    const otherRoot = platformPackage();
    return loadByConvention(otherRoot) ?? loadFile(expectedFile(otherRoot ?? join(__dirname, '../..')));
  } catch (error) {
    throw unavailable(error, override);
  }
}
