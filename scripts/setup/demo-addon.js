// Most of a first build goes into FFmpeg and its libraries. The demo can do with the system's, so in a clone that has
// built nothing yet it gets an addon of its own, which is quick to compile.
const fs = require('node:fs');
const path = require('node:path');
const { addonOf, compileUnits } = require('../prebuild/addon');
const { hostTarget } = require('../targets');
const { isDebian } = require('./debian');
const { ROOT, run } = require('./shell');

const WORK = '.cache/demo';
const DEMO_ADDON = path.join(ROOT, WORK, 'framereel.node');

const needsDemoAddon = () => isDebian() && hostTarget() !== undefined && !fs.existsSync(addonOf(hostTarget()));

async function buildDemoAddon() {
  fs.mkdirSync(path.join(ROOT, WORK), { recursive: true });
  const ask = async (what) => (await run(process.execPath, ['native/config.js', what], { capture: true })).split(/\s+/);
  // With no libc named, the stand-ins for an old one are left out.
  await compileUnits({ os: 'linux' }, WORK, {
    tools: { CXX: 'g++' },
    flags: ['-fPIC', '-fvisibility=hidden', ...(await ask('cflags'))].filter(Boolean),
    levelsOf: (handlesPixels) => (handlesPixels ? '-O2' : '-O0'),
    libraries: await ask('libs'),
  });
}

module.exports = { DEMO_ADDON, buildDemoAddon, needsDemoAddon };
