// Checks what can be known of an addon without running it.
const { createHash } = require('node:crypto');
const { readFileSync } = require('node:fs');
const { gzipSync } = require('node:zlib');
const { run } = require('../setup/shell');
const { MAX_GZIPPED_BYTES } = require('../targets');
const { compareVersions } = require('./glibc');
const { debianRoot } = require('./apt');

const ENTRIES = ['napi_register_module_v1', 'node_api_module_get_api_version_v1'];
// Node's own executable needs each of these there.
const ALLOWED_LIBRARIES = {
  glibc:
    /^(libc\.so\.6|libm\.so\.6|libdl\.so\.2|libpthread\.so\.0|libgcc_s\.so\.1|ld-linux-(x86-64\.so\.2|aarch64\.so\.1))$/,
  musl: /^libc\.so$/,
  // msvcrt.dll comes in through advapi32.dll.
  win32: /^(kernel32|advapi32|bcrypt|msvcrt)\.dll$/i,
  darwin: /^\/usr\/lib\/libSystem\.B\.dylib$/,
};

const outputOf = (command, ...args) => run(command, args, { capture: true });
const all = (text, pattern) => [...text.matchAll(pattern)].map((match) => match[1]);
const isNapi = (name) => /^_?(napi|node_api)_/.test(name);
const symbolsIn = async (file, which) => all(await outputOf('readelf', '--dyn-syms', '--wide', file), which);
const DEFINED = /(?:GLOBAL|WEAK|UNIQUE) .* \d+ (\S+)$/gm;

const muslOf = async ({ arch, cpu }) => `${await debianRoot('bookworm', arch, ['musl'])}/lib/${cpu}-linux-musl/libc.so`;

async function describeElf(target, file) {
  const described = await outputOf('readelf', '--file-header', '--dynamic', '--version-info', file);
  const known = new Set(target.libc === 'musl' ? await symbolsIn(await muslOf(target), DEFINED) : []);
  const needed = await symbolsIn(file, /GLOBAL .* UND (\S+)/g);
  // libgcc_s is that of GCC 8 on the oldest systems.
  const newest = { GLIBC: target.oldest, GCC: '7.0.0' };
  const tooNew = [...described.matchAll(/Name: (\w+?)_(\S+)/g)]
    .filter(([, family, version]) => !newest[family] || compareVersions(version, newest[family]) > 0)
    .map(([, family, version]) => `needs ${family} ${version}`);
  return {
    arch: { 'Advanced Micro Devices X86-64': 'x64', AArch64: 'arm64' }[/Machine:\s*(.*)/.exec(described)[1]],
    libraries: all(described, /NEEDED.*\[(.*)\]/g),
    exported: await symbolsIn(file, DEFINED),
    unresolved: needed.filter((name) => !name.includes('@') && !known.has(name) && !isNapi(name)),
    problems: tooNew,
  };
}

async function describePe(target, file) {
  const described = await outputOf('llvm-readobj', '--coff-imports', '--coff-exports', file);
  return {
    arch: /^Arch: x86_64$/m.test(described) ? 'x64' : undefined,
    libraries: all(described, /Import \{\s*Name: (\S+)/g),
    exported: all(described, /Export \{\s*Ordinal: \d+\s*Name: (\S+)/g),
    // The linker lets none through.
    unresolved: [],
    problems: [],
  };
}

/** Its code directory holds a hash of each page of the file before it. */
function hasAdHocSignature(bytes, offset) {
  const [SIGNATURE, DIRECTORY, AD_HOC] = [0xfade0cc0, 0xfade0c02, 2];
  if (!offset || bytes.readUInt32BE(offset) !== SIGNATURE) return false;
  const directory = bytes.subarray(offset + bytes.readUInt32BE(offset + 16));
  const [magic, flags, hashes, pages, limit] = [0, 12, 16, 28, 32].map((at) => directory.readUInt32BE(at));
  const pageBytes = 2 ** directory[39];
  const matches = (_, page) =>
    createHash('sha256')
      .update(bytes.subarray(page * pageBytes, Math.min(limit, (page + 1) * pageBytes)))
      .digest()
      .equals(directory.subarray(hashes + 32 * page, hashes + 32 * (page + 1)));
  const covered = limit === offset && pages === Math.ceil(limit / pageBytes);
  return magic === DIRECTORY && (flags & AD_HOC) !== 0 && covered && Array.from({ length: pages }).every(matches);
}

/** codesign adds a load command of 16 bytes, and would write it over the first section if that came right behind. */
function hasRoomForSignature(bytes, headers) {
  const [HEADER, COMMAND] = [32, 16];
  const sections = all(headers, /^\s+size \S+\s+offset (\d+)/gm).map(Number);
  return HEADER + bytes.readUInt32LE(20) + COMMAND <= Math.min(...sections.filter(Boolean), bytes.length);
}

async function describeMachO(target, file) {
  const macho = (...flags) => outputOf('llvm-objdump', '--macho', ...flags, file);
  const headers = await macho('--private-headers');
  const imports = await outputOf('llvm-nm', '-m', '--undefined-only', file);
  const oldest = /minos (\S+)/.exec(headers)?.[1];
  const signature = Number(/LC_CODE_SIGNATURE\s+cmdsize \d+\s+dataoff (\d+)/.exec(headers)?.[1]);
  return {
    arch: { X86_64: 'x64', ARM64: 'arm64' }[/MH_MAGIC_64\s+(\w+)/.exec(headers)[1]],
    libraries: all(headers, /LC_LOAD\w*_DYLIB\s+cmdsize \d+\s+name (\S+)/g),
    // Two-level names keep the others from meeting another FFmpeg's.
    exported: all(await macho('--exports-trie'), / _(\w+)/g).filter(isNapi),
    unresolved: all(imports, /external (\S+)(?!\S| \(from libSystem\))/g).filter((name) => !isNapi(name)),
    problems: [
      oldest !== target.oldest && `needs macOS ${oldest}`,
      !/TWOLEVEL/.test(headers) && 'has a flat namespace',
      !hasRoomForSignature(readFileSync(file), headers) && 'has no room for a signature',
      target.arch === 'arm64' && !hasAdHocSignature(readFileSync(file), signature) && 'has no valid ad hoc signature',
      ...all(imports, /weak external (\S+)/g).map((name) => `calls ${name}, which macOS ${target.oldest} lacks`),
    ],
  };
}

/** Resolves with its gzipped size, and with what is wrong with it. */
async function inspectAddon(target, file) {
  const describe = { linux: describeElf, win32: describePe, darwin: describeMachO }[target.os];
  const { arch, libraries, exported, unresolved, problems } = await describe(target, file);
  // As npm packs it.
  const gzipped = gzipSync(readFileSync(file), { level: 9 }).length;
  const allowed = ALLOWED_LIBRARIES[target.libc ?? target.os];
  return {
    gzipped,
    problems: [
      ...problems,
      gzipped > MAX_GZIPPED_BYTES && `takes ${gzipped} bytes gzipped`,
      arch !== target.arch && `is for ${arch ?? 'another processor'}`,
      libraries.length === 0 && 'names no library, so it was misread',
      ...libraries.filter((name) => !allowed.test(name)).map((name) => `needs ${name}`),
      ...unresolved.map((name) => `leaves ${name} undefined`),
      exported.sort().join() !== ENTRIES.join() && `exports ${exported.join(', ')}`,
    ].filter(Boolean),
  };
}

module.exports = { inspectAddon };
