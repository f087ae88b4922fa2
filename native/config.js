// The one place that says what the addon is built from. scripts/prebuild requires it, and binding.gyp and
// CMakeLists.txt ask it:
//   node native/config.js media|binding|defines|cflags|libs
// FRAMEREEL_LIBAV names the static libraries of scripts/prebuild/libraries.js; without it the system's are used.
const { spawnSync } = require('node:child_process');
const { readdirSync } = require('node:fs');
const path = require('node:path');

const REQUIRED = ['libavformat', 'libavfilter', 'libavcodec', 'libswscale', 'libswresample', 'libavutil'];
const OPTIONAL = [
  // Without it, libavcodec decodes every PNG: slower, with the same result.
  { define: 'FRAMEREEL_LIBDEFLATE', packages: ['libdeflate'] },
  // Without it, no display can be recorded.
  {
    define: 'FRAMEREEL_XCB',
    packages: ['xcb', 'xcb-shm', 'xcb-damage', 'xcb-xfixes', 'xcb-composite'],
    os: 'linux',
    sources: /\/display[/.]/,
  },
];
// A worker thread that is terminated cannot take an exception, which must not abort the process.
const DEFINES = [
  'NAPI_VERSION=8',
  'NAPI_CPP_EXCEPTIONS',
  'NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS',
  '__STDC_CONSTANT_MACROS',
];
const prefix = process.env.FRAMEREEL_LIBAV;

function pkgConfig(...args) {
  const env = prefix
    ? { ...process.env, PKG_CONFIG_LIBDIR: path.join(prefix, 'lib/pkgconfig'), PKG_CONFIG_PATH: '' }
    : process.env;
  const { status, stdout } = spawnSync('pkg-config', prefix ? ['--static', ...args] : args, { env, encoding: 'utf8' });
  return status === 0 ? stdout.trim() : undefined;
}

const optionalOn = (os) => OPTIONAL.filter((library) => (library.os ?? os) === os);
const installed = () =>
  optionalOn(process.platform).filter(({ packages }) => pkgConfig('--exists', ...packages) !== undefined);

function flags(kind) {
  if (pkgConfig('--exists', ...REQUIRED, 'libavcodec >= 59.37') === undefined) {
    console.error(`framereel: pkg-config finds no FFmpeg 5.1 or later (${REQUIRED.join(', ')}). See docs/install.md.`);
    process.exit(1);
  }
  return pkgConfig(kind, ...REQUIRED, ...installed().flatMap(({ packages }) => packages));
}

/** `libraries` are the optional ones that the build has. */
function sources(folder, libraries) {
  const missing = OPTIONAL.filter((library) => !libraries.includes(library));
  return readdirSync(path.join(__dirname, folder), { recursive: true })
    .filter((name) => name.endsWith('.cpp'))
    .map((name) => `native/${folder}/${name.replaceAll('\\', '/')}`)
    .filter((file) => !missing.some((library) => library.sources?.test(file)))
    .sort();
}

const answers = {
  media: () => sources('media', installed()).join(' '),
  binding: () => sources('binding', installed()).join(' '),
  defines: () => [...DEFINES, ...installed().map(({ define }) => define)].join(' '),
  cflags: () => flags('--cflags'),
  libs: () => flags('--libs'),
};

if (require.main === module) console.log(answers[process.argv[2]]());

module.exports = { DEFINES, optionalOn, sources };
