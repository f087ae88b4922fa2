// Each example on the pages of the API runs, and its last line has the value that its comment states.
const fs = require('node:fs');
const path = require('node:path');
const { make, rgb, tone } = require('../support/clips');
const { ROOT, runScript, useFolder } = require('../support/files');
const { GREEN, RED, jpeg, png } = require('../support/images');

const file = useFolder();
const EXAMPLES = ['api', 'jobs', 'commands'].flatMap((page) => {
  const text = fs.readFileSync(path.join(ROOT, `docs/${page}.md`), 'utf8');
  const [imports, ...examples] = [...text.matchAll(/^```js\n([^]*?)\n```/gm)].map(([, code]) => code);
  return examples.map((code) => [code.split('\n')[0], code, imports]);
});

const INPUTS = {
  'login.png': (to) => fs.writeFileSync(to, png(RED)),
  'basket.jpg': async (to) => fs.writeFileSync(to, await jpeg(GREEN)),
  'video.mp4': (to) => make(to, rgb('320x180'), tone(440, 3), '-preset', 'ultrafast'),
  'voice.wav': (to) => make(to, tone(440, 3)),
  'call.pcm': (to) => make(to, tone(440, 1, 16000), '-f', 's16le'),
  'keyframe.h264': (to) => make(to, rgb(), '-frames:v', 1),
  'killed.partial.mp4': (to) => make(to, rgb(), '-movflags', 'frag_keyframe+empty_moov'),
};

test.each(EXAMPLES)('%s', async (_, code, imports) => {
  for (const [name, create] of Object.entries(INPUTS)) if (code.includes(name)) await create(file(name));
  const [, name, stated] = /const \W*(\w+).*; \/\/ (.*)$/.exec(code);
  const script = `${imports.replace("require('framereel')", 'framereel')}\n${code}
    require('node:assert').deepStrictEqual(${name}, ${stated});`;
  expect(await runScript(script, { cwd: file() })).toMatchObject({ status: 0, stderr: '' });
});
