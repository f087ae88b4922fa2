const fs = require('node:fs');
const { ROOT, run, useFolder } = require('../support/files');

const file = useFolder();
const inProject = (cwd, body) =>
  run(
    process.execPath,
    ['-e', `const { install } = require(${JSON.stringify(`${ROOT}/dist/testcafe/install`)}); ${body}`],
    { cwd },
  );

test('a TestCafe that cannot be hooked gets an error with its version', async () => {
  fs.mkdirSync(file('node_modules/testcafe'), { recursive: true });
  fs.writeFileSync(file('node_modules/testcafe/package.json'), '{ "version": "15.0.0" }');
  expect((await inProject(file(), 'install()')).stderr).toMatch(
    /cannot hook TestCafe 15\.0\.0.*testcafe@3[^]*TESTCAFE_UNSUPPORTED/,
  );
});

test('without an addon there is one warning, and TestCafe keeps its recorder', async () => {
  const child = `console.log(/new recorder_1/.test(require('testcafe/lib/video-recorder/videos').prototype._createVideoRecorder))`;
  const { status, stdout, stderr } = await run(
    process.execPath,
    ['-e', `child_process.spawnSync(process.execPath, ['-e', ${JSON.stringify(child)}], { stdio: 'inherit' })`],
    {
      cwd: ROOT,
      env: { ...process.env, FRAMEREEL_ADDON: file('missing.node'), NODE_OPTIONS: '-r framereel/register' },
    },
  );
  expect([status, stdout]).toEqual([0, 'true\n']);
  expect(stderr.match(/ADDON_UNAVAILABLE.*/g)).toEqual([
    expect.stringContaining('TestCafe keeps its own video recorder'),
  ]);
});

test('the last undo gives TestCafe its recorder back', async () => {
  const { stdout } = await inProject(
    ROOT,
    `const { prototype } = require('testcafe/lib/video-recorder/videos');
    const original = prototype._createVideoRecorder;
    const state = () => console.log(prototype._createVideoRecorder === original);
    const undos = [install(), install()];
    for (const undo of [undos[0], undos[0], undos[1]]) undo(), state();`,
  );
  expect(stdout).toBe('false\nfalse\ntrue\n');
});
