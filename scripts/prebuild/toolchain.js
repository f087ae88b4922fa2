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

function gnuTools({ gnu, os }) {
  const threads = os === 'win32' ? '-posix' : '';
  const tools = { CC: `gcc${threads}`, CXX: `g++${threads}`, AR: 'ar', RANLIB: 'ranlib', NM: 'nm', STRIP: 'strip' };
  return Object.fromEntries(Object.entries(tools).map(([name, tool]) => [name, `${gnu}-${tool}`]));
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
  };
  return { ...tools, PATH: `${folder}:${process.env.PATH}` };
}

/** As environment variables. */
const toolsOf = async (target) => (target.gnu ? gnuTools(target) : zigTools(target));

function commonFlagsOf({ os, arch }) {
  // One section for each function lets the linker drop what the addon never calls. On Windows it only adds padding.
  if (os === 'win32') return [];
  const flags = ['-fPIC', '-fvisibility=hidden', '-ffunction-sections', '-fdata-sections'];
  // Those would call into libgcc, which the musl addon does not have.
  return os === 'linux' && arch === 'arm64' ? [...flags, '-mno-outline-atomics'] : flags;
}

module.exports = { commonFlagsOf, debianPackagesOf, toolsOf };
