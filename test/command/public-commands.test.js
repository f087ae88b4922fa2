// Commands that public Node programs run, beside ffmpeg.
const fs = require('node:fs');
const { expectAsFfmpeg, realFfmpeg } = require('../support/beside-ffmpeg');
const { useFolder } = require('../support/files');
const { inShared } = require('../support/needs');

const LIST = inShared('commands.json');
const COMMANDS = fs.existsSync(LIST) ? JSON.parse(fs.readFileSync(LIST, 'utf8')) : [];
/** What Debian 12's ffmpeg needs to do as today's does. Where chunks overlap, every ffmpeg repeats their times. */
const OLDER = {
  'lc-rot': '-i av2.mp4 -map 0 -c copy -metadata:s:v:0 rotate=270 out/o.mp4',
  'pt-gif': '-i anim.gif -r 20 -vsync cfr -filter:v scale=w=120:h=120 out/o.gif',
  're-join': '-i c1.ts -i c2.ts -filter_complex concat -crf 10 out/o.mp4',
};

const file = useFolder();

(COMMANDS.length > 0 ? test.each(COMMANDS) : test.skip.each([{}]))('$id: $what [long]', async (command) => {
  fs.mkdirSync(file('ours'));
  for (const [name, how] of Object.entries(command.inputs)) {
    if (how.text) fs.writeFileSync(file('ours', name), how.text);
    else realFfmpeg(how.slice(1), file('ours'));
  }
  await expectAsFfmpeg(file, { ...command, theirs: OLDER[command.id]?.split(' ') });
});
