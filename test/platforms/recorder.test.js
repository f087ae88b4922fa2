// The TestCafe recorder's own tests, with their stand-in browser, on the released package and Windows' Node.
const fs = require('node:fs');
const path = require('node:path');
const { cached } = require('../../scripts/prebuild/cache');
const { run } = require('../../scripts/setup/shell');
const { ROOT } = require('../support/files');
const { serve } = require('./host-ffmpeg');
const { installTarball, runNode } = require('./installed');
const { RUNTIMES } = require('./runtimes');

const onWine = (file) => `Z:${file.replaceAll('/', '\\')}`;

/** The last one with no native resolver, which wine 8 cannot load. */
function jestForWine() {
  const spec = 'jest@29.7.0';
  const flags = ['--ignore-scripts', '--no-save', '--no-audit', '--loglevel=error'];
  return cached('tools/jest', spec, (output) => run('npm', ['install', '--prefix', output, ...flags, spec]));
}

const runtime = RUNTIMES.find(({ target }) => target === 'win32-x64');

(runtime ? test : test.skip)("the recorder's tests pass on Windows", async () => {
  const [windows, installed] = [await runtime.prepare(), installTarball()];
  const at = (...names) => path.join(installed, ...names);
  // The tests take the package from two folders up, and jest finds none inside node_modules.
  fs.renameSync(at('node_modules/framereel'), at('framereel'));
  fs.cpSync(path.join(ROOT, 'test'), at('framereel/test'), { recursive: true });
  fs.mkdirSync(at('temp'));
  const modules = path.join(ROOT, 'node_modules');
  const env = windows.wine
    ? {
        NODE_PATH: [`${await jestForWine()}/node_modules`, modules].map(onWine).join(';'),
        FORCE_COLOR: '0',
        HOST_FFMPEG_FOLDER: onWine(installed),
      }
    : { NODE_PATH: modules };
  const config = {
    roots: ['test/testcafe'],
    testPathIgnorePatterns: ['install.test'],
    transform: {},
    testTimeout: 120_000,
    sandboxInjectedGlobals: ['Math'],
  };
  fs.writeFileSync(at('framereel/jest.config.json'), JSON.stringify(config));
  // wine sets TEMP by itself, to a drive that only it knows.
  fs.writeFileSync(
    at('framereel/jest.js'),
    `process.env.TEMP = require('node:path').resolve('../temp');
    require('./test/platforms/host-ffmpeg');
    require('jest').run(['--runInBand', '--json', '--outputFile=result.json']);`,
  );
  const stop = serve(installed);
  try {
    const { status, printed } = await runNode(windows, ['jest.js'], at('framereel'), env);
    if (status !== 0) throw new Error(printed);
    const { numPassedTests } = JSON.parse(fs.readFileSync(at('framereel/result.json'), 'utf8'));
    expect(numPassedTests).toBeGreaterThan(50);
  } finally {
    stop();
    fs.rmSync(installed, { recursive: true, force: true });
  }
});
