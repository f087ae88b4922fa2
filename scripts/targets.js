// The platforms that a release has an addon for. The builds, the checks and the table in docs/install.md follow it.
//
//   name       as `framereel doctor` prints it
//   gnu        the triplet of Debian's GCC for it, or
//   zig        zig's target, where Debian has no compiler
//   vpx        libvpx's name for it
//   borrows    the target whose C libraries it links, in place of a build of its own
//   oldest     the oldest system that it loads on

const GLIBC = '2.28';
const MACOS = '11.0';

const linux = (arch, cpu, vpx) => [
  { name: `linux-${arch}`, os: 'linux', arch, cpu, libc: 'glibc', oldest: GLIBC, gnu: `${cpu}-linux-gnu`, vpx },
  {
    name: `linux-${arch}-musl`,
    os: 'linux',
    arch,
    cpu,
    libc: 'musl',
    oldest: '1.2',
    zig: `${cpu}-linux-musl`,
    borrows: `linux-${arch}`,
  },
];

const macos = (arch, cpu, vpx) => ({
  name: `darwin-${arch}`,
  os: 'darwin',
  arch,
  cpu,
  oldest: MACOS,
  zig: `${cpu}-macos.${MACOS}`,
  vpx,
});

const TARGETS = [
  ...linux('x64', 'x86_64', 'x86_64-linux-gcc'),
  ...linux('arm64', 'aarch64', 'arm64-linux-gcc'),
  {
    name: 'win32-x64',
    os: 'win32',
    arch: 'x64',
    cpu: 'x86_64',
    oldest: '10',
    gnu: 'x86_64-w64-mingw32',
    vpx: 'x86_64-win64-gcc',
  },
  macos('arm64', 'aarch64', 'arm64-darwin20-gcc'),
  macos('x64', 'x86_64', 'x86_64-darwin20-gcc'),
];

const MAX_GZIPPED_BYTES = 12_000_000;

/** On the Debian machine that builds. */
const hostTarget = () => TARGETS.find((target) => target.name === `linux-${process.arch}`);

/** `address` and `thread` name this machine's target under that sanitizer. */
function targetNamed(name) {
  if (name === 'address' || name === 'thread') return { ...hostTarget(), name: `sanitize-${name}`, sanitizer: name };
  const target = TARGETS.find((each) => each.name === name);
  if (!target) throw new Error(`Expected one of ${TARGETS.map((each) => each.name).join(', ')}, got ${name}`);
  return target;
}

module.exports = { MAX_GZIPPED_BYTES, TARGETS, hostTarget, targetNamed };
