const { ROOT, run, useFolder } = require('../support/files');
const { scenes } = require('../support/reader');

const file = useFolder();
const RECORD = `require(${JSON.stringify(ROOT)}).VideoWriter.open('a.mp4').then(async (writer) => {
  await writer.write({ data: Buffer.alloc(64 * 48 * 3, Buffer.from([220, 20, 30])), width: 64, height: 48, format: 'rgb24' });
  await writer.close();
})`;
const PERMISSION = process.allowedNodeEnvironmentFlags.has('--permission')
  ? '--permission'
  : '--experimental-permission';

const node = (args, env) =>
  run(process.execPath, ['--no-warnings', ...args], { cwd: file(), env: { ...process.env, ...env } });
const narrow = () => [PERMISSION, `--allow-fs-read=${ROOT}`, `--allow-fs-read=${file()}`, `--allow-fs-write=${file()}`];

test('stray build variables change nothing', async () => {
  const stray = { npm_config_arch: 'mips', npm_config_platform: 'aix', LIBC: 'musl' };
  expect(await node(['-e', RECORD], stray)).toMatchObject({ status: 0, stderr: '' });
  expect(scenes(file('a.mp4'))).toEqual(['RED']);
});

test('it records where permissions are narrow, and names the one that is missing', async () => {
  expect(await node([...narrow(), '--allow-addons', '-e', RECORD])).toMatchObject({ status: 0, stderr: '' });
  expect(scenes(file('a.mp4'))).toEqual(['RED']);
  expect((await node([...narrow(), '-e', RECORD])).stderr).toMatch(/with --allow-addons.*ADDON_UNAVAILABLE/s);
});

test("the main entry loads no crypto or zlib, and TestCafe's classes only when they are asked for", async () => {
  const script = `const loaded = () => [
      process.moduleLoadList.filter((name) => /^NativeModule (crypto|zlib)$/.test(name)),
      Object.keys(require.cache).some((name) => name.endsWith('classes.js')),
    ];
    ${RECORD}.then(async () => {
      const before = loaded(), { VideoRecorder } = await import(${JSON.stringify(`${ROOT}/dist/index.js`)});
      console.log(JSON.stringify([before, loaded(), VideoRecorder.name]));
    })`;
  // node -e loads crypto itself.
  require('node:fs').writeFileSync(file('main.js'), script);
  expect(JSON.parse((await node(['main.js'])).stdout)).toEqual([[[], false], [[], true], 'VideoRecorder']);
});
