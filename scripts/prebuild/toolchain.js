// The compilers for a target. Debian's GCC serves glibc and Windows, and zig's clang serves musl and macOS.
const { writeFileSync } = require('node:fs');
const path = require('node:path');
const { CACHE, cached } = require('./cache');
const { unpackFromNpm } = require('./npm-tools');

const GNU_PACKAGES = {
  'x86_64-linux-gnu': process.arch === 'x64' ? 'g++' : 'g++-x86-64-linux-gnu',
  'aarch64-linux-gnu': process.arch === 'arm64' ? 'g++' : 'g++-aarch64-linux-gnu',
  'x86_64-w64-mingw32': 'g++-mingw-w64-x86-64-posix',
};

const debianPackagesOf = (target) => GNU_PACKAGES[target.gnu] ?? 'llvm';

function gnuTools({ gnu, os, sanitizer }) {
  const threads = os === 'win32' ? '-posix' : '';
  const tools = {
    CC: `gcc${threads}`,
    CXX: `g++${threads}`,
    AR: 'ar',
    RANLIB: 'ranlib',
    NM: 'nm',
    STRIP: 'strip',
    OBJCOPY: 'objcopy',
  };
  const named = Object.fromEntries(Object.entries(tools).map(([name, tool]) => [name, `${gnu}-${tool}`]));
  // libFuzzer is clang's.
  if (sanitizer) return { ...named, CC: 'clang', CXX: 'clang++', LDFLAGS: `-fsanitize=${sanitizer}` };
  // MinGW has the functions that hardened code calls in a library of their own.
  return os === 'win32' ? { ...named, LDFLAGS: '-fstack-protector-strong' } : named;
}

/** configure scripts want a compiler that is one word. */
async function zigTools(target) {
  const zig = process.env.FRAMEREEL_ZIG ?? path.join(await unpackFromNpm('zig'), 'zig');
  // zig would add debug information, and traps for undefined behaviour where nothing is optimised.
  const flags = `-target ${target.zig} -g0 -fno-sanitize=undefined`;
  const wrapper = (command) =>
    `#!/bin/sh\nexport ZIG_GLOBAL_CACHE_DIR='${CACHE}/zig' ZIG_LOCAL_CACHE_DIR='${CACHE}/zig'\n` +
    `exec '${zig}' ${command} ${flags} "$@"\n`;
  const wrappers = { 'zig-cc': wrapper('cc'), 'zig-c++': wrapper('c++') };
  const folder = await cached(`${target.name}/tools`, wrappers, (output) => {
    for (const [name, text] of Object.entries(wrappers)) writeFileSync(path.join(output, name), text, { mode: 0o755 });
  });
  const tools = {
    CC: 'zig-cc',
    CXX: 'zig-c++',
    AR: 'llvm-ar',
    RANLIB: 'llvm-ranlib',
    NM: 'llvm-nm',
    STRIP: 'llvm-strip',
    OBJCOPY: 'llvm-objcopy',
  };
  return { ...tools, PATH: `${folder}:${process.env.PATH}` };
}

/** As environment variables. */
const toolsOf = async (target) => (target.gnu ? gnuTools(target) : zigTools(target));

function hardeningOf({ os, gnu, sanitizer }) {
  if (sanitizer) return [];
  const everywhere = ['-fstack-protector-strong', '-U_FORTIFY_SOURCE', '-D_FORTIFY_SOURCE=2'];
  // Windows and macOS probe a large frame anyway, and zig does not know the flag.
  return os === 'linux' && gnu ? [...everywhere, '-fstack-clash-protection'] : everywhere;
}

function sanitizingOf({ sanitizer }) {
  if (!sanitizer) return [];
  const forFuzzers = sanitizer === 'address' ? ['-fsanitize-coverage=inline-8bit-counters,pc-table'] : [];
  return [`-fsanitize=${sanitizer}`, '-gline-tables-only', '-fno-omit-frame-pointer', ...forFuzzers];
}

function commonFlagsOf(target) {
  const { os, arch } = target;
  // A library's failed check leaves it as an exception, which needs the unwind tables.
  const flags = ['-funwind-tables', ...hardeningOf(target), ...sanitizingOf(target)];
  // One section for each function lets the linker drop what the addon never calls. On Windows it only adds padding.
  if (os !== 'win32') flags.push('-fPIC', '-fvisibility=hidden', '-ffunction-sections', '-fdata-sections');
  // Those would call into libgcc, which the musl addon does not have.
  return os === 'linux' && arch === 'arm64' ? [...flags, '-mno-outline-atomics'] : flags;
}

module.exports = { commonFlagsOf, debianPackagesOf, toolsOf };
