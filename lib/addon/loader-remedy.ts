// Why no addon loads, and what to do about it on this platform.

export interface LoadFailure {
  platform: string;
  /** In the system's words. */
  reason: string;
  /** There is no such file, as opposed to one that does not load. */
  missing: boolean;
  override: string | undefined;
  bundled: boolean;
  /** The addon is in a package of its own. */
  fromRegistry: boolean;
}

const PREBUILT = /^(linux-(x64|arm64)(-musl)?|darwin-(x64|arm64)|win32-x64)$/;
const REINSTALL = 'Delete node_modules and install again, from a release of framereel.';

function buildFromSource(platform: string): string {
  if (platform.startsWith('win32')) return 'Use the x64 build of Node, on Windows 10 or later.';
  let install = "install a C++ compiler, pkg-config and FFmpeg's development files";
  if (platform.startsWith('darwin')) install = 'brew install pkg-config ffmpeg';
  else if (platform.endsWith('musl')) install = 'apk add g++ make python3 pkgconf ffmpeg-dev';
  else if (platform.startsWith('linux'))
    install =
      'apt-get install g++ make python3 pkg-config libavformat-dev libavfilter-dev libswscale-dev libswresample-dev (or the like)';
  return `To build one: ${install}, then run: npm_config_build_from_source=framereel npm rebuild framereel`;
}

/** The cause, and on a second line the remedy. */
export function remedyFor({ platform, reason, missing, override, bundled, fromRegistry }: LoadFailure): string {
  const build = buildFromSource(platform);
  if (override) return `${reason}\nFRAMEREEL_ADDON names that file: correct the variable, or unset it.`;
  if (bundled) {
    return (
      'its JavaScript was bundled, which leaves the addon behind.\n' +
      'Mark framereel as external in the bundler (esbuild: --external:framereel; webpack: externals; Next.js: ' +
      "serverExternalPackages), and ship node_modules/framereel with the bundle. See framereel's docs/install.md."
    );
  }
  if (missing && !PREBUILT.test(platform)) return `none is prebuilt for this platform.\n${build}`;
  if (missing && fromRegistry) {
    return (
      `the package @framereel/${platform} is not installed.\n` +
      `Install again on this machine, without --omit=optional or --no-optional. ${build}`
    );
  }
  if (missing) {
    const gone = platform.endsWith('-musl') ? platform.replace('-musl', '/framereel.musl.node') : platform;
    return `prebuilds/${gone} is missing from the package, which may be another platform's.\n${REINSTALL} ${build}`;
  }
  if (/--allow-(ffi|read)/.test(reason)) return `${reason}\nRun Deno with --allow-ffi, and let it read the package.`;
  if (/addons is disabled/.test(reason)) return `${reason}\nRun Node without --no-addons, or with --allow-addons.`;
  if (/GLIBC_/.test(reason)) return `${reason}\nThe prebuilt addon needs glibc 2.28 or later. ${build}`;
  if (/lib(av|sw)\w+\.|build.Release/.test(reason))
    return `${reason}\nIt was built from source, for another system or FFmpeg. ${REINSTALL} ${build}`;
  if (/failed to map segment|not permitted|permission denied|access is denied|policy/i.test(reason))
    return `${reason}\nThe system forbids running it: install to a folder that allows programs (no noexec), or allow the file.`;
  return `${reason}\nThe file may be damaged, or this system too old for it. ${REINSTALL} ${build}`;
}
