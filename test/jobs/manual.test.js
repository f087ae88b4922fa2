// Each example in docs/api.md runs, and its last line has the value that its comment states.
const fs = require('node:fs');
const path = require('node:path');
const { make, rgb, tone } = require('../support/clips');
const { ROOT, runScript, useFolder } = require('../support/files');
const { GREEN, RED, jpeg, png } = require('../support/images');

const file = useFolder();
const [IMPORTS, ...EXAMPLES] = [
  ...fs.readFileSync(path.join(ROOT, 'docs/api.md'), 'utf8').matchAll(/^```js\n([^]*?)\n```/gm),
].map(([, code]) => code);

const INPUTS = {
  'login.png': (to) => fs.writeFileSync(to, png(RED)),
  'basket.jpg': async (to) => fs.writeFileSync(to, await jpeg(GREEN)),
  'video.mp4': (to) => make(to, rgb('320x180'), tone(440, 3), '-preset', 'ultrafast'),
  'voice.wav': (to) => make(to, tone(440, 3)),
  'call.pcm': (to) => make(to, tone(440, 1, 16000), '-f', 's16le'),
  'keyframe.h264': (to) => make(to, rgb(), '-frames:v', 1),
  'killed.partial.mp4': (to) => make(to, rgb(), '-movflags', 'frag_keyframe+empty_moov'),
};

test.each(EXAMPLES.map((code) => [code.split('\n')[0], code]))('%s', async (_, code) => {
  for (const [name, create] of Object.entries(INPUTS)) if (code.includes(name)) await create(file(name));
  const [, name, stated] = /const \W*(\w+).*; \/\/ (.*)$/.exec(code);
  const script = `${IMPORTS.replace("require('framereel')", 'framereel')}\n${code}
    require('node:assert').deepStrictEqual(${name}, ${stated});`;
  expect(await runScript(script, { cwd: file() })).toMatchObject({ status: 0, stderr: '' });
});
