// What each system's addon is linked from, besides our own code.
const { readdirSync, writeFileSync } = require('node:fs');
const path = require('node:path');
const { run } = require('../setup/shell');
const { cached } = require('./cache');
const { oldGlibc } = require('./glibc');

const ELF = [
  '-Wl,--version-script=native/exports.map',
  '-Wl,--gc-sections',
  '-Wl,-z,noexecstack,-z,nodelete,-z,relro,-z,now',
];

// musl shares glibc's C interface on these processors, but for these names. The addon's check finds any other.
const MUSL_NAMES = {
  pthread_create: 'framereel_pthread_create',
  ...Object.fromEntries(
    'open fcntl lseek stat fstat lstat mmap mkstemp glob globfree readdir fopen fseeko ftello'
      .split(' ')
      .map((name) => [`${name}64`, name]),
  ),
};

const archivesIn = (folder) =>
  readdirSync(folder)
    .filter((file) => file.endsWith('.a'))
    .map((file) => path.join(folder, file));

const grouped = (archives) => ['-Wl,--start-group', ...archives, '-Wl,--end-group'];

async function glibc(target, tools, archives) {
  const fileOf = (name) => run(tools.CC, [`-print-file-name=${name}`], { capture: true });
  const loader = target.arch === 'x64' ? 'ld-linux-x86-64.so.2' : 'ld-linux-aarch64.so.1';
  // libstdc++ goes inside, so that the system's may be of any age.
  const runtime = [
    '-l:libstdc++.a',
    ...(await oldGlibc(target, tools.CC)),
    '-l:libc_nonshared.a',
    await fileOf(loader),
  ];
  return [...ELF, '-Wl,-Bsymbolic,--as-needed', '-nodefaultlibs', ...grouped(archives), ...runtime, '-lgcc_s', '-lgcc'];
}

async function musl(target, tools, archives) {
  const renamed = await cached(`${target.name}/libraries`, [archives, MUSL_NAMES], async (output) => {
    const flags = Object.entries(MUSL_NAMES).map(([from, to]) => `--redefine-sym=${from}=${to}`);
    for (const file of archives) await run('llvm-objcopy', [...flags, file, path.join(output, path.basename(file))]);
  });
  return [...ELF, ...archivesIn(renamed)];
}

function win32(target, tools, archives, work) {
  const { js_native_api_symbols: values, node_api_symbols: node } = require('node-api-headers').symbols.v8;
  const lines = [...values, ...node].map((name) => `NAPI_FUNCTION(${name})\n`);
  writeFileSync(path.join(work, 'napi_functions.inc'), lines.join(''));
  return [
    '-static',
    '-Wl,--gc-sections,--no-insert-timestamp,--dynamicbase,--nxcompat,--high-entropy-va',
    ...grouped(archives),
    '-lbcrypt',
    '-lssp',
  ];
}

// The linker signs it, as arm64 demands. On x64 it would leave codesign no room for its load command.
const MACH_O = ['-Wl,-undefined,dynamic_lookup', '-Wl,-dead_strip', '-Wl,-headerpad,0x1000'];
const darwin = (target, tools, archives) => [...MACH_O, ...archives];

/** Resolves with the linker's arguments. */
const linkArguments = async (target, tools, libraries, work) =>
  ({ glibc, musl, win32, darwin })[target.libc ?? target.os](
    target,
    tools,
    archivesIn(path.join(libraries, 'lib')),
    work,
  );

module.exports = { linkArguments };
