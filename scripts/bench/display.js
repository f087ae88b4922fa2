// A whole 1080p screen, beside ffmpeg's x11grab with the same encoder options.
const { execFileSync, spawn } = require('node:child_process');
const { once } = require('node:events');
const { readdirSync, readFileSync, statSync } = require('node:fs');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { chromium } = require('playwright-core');
const { recordDisplay } = require('../../dist/display');
const { startDisplay } = require('../../test/support/display');
const { chromiumOptions } = require('../browsers');
const { FFMPEG, QUICK, WORK, difference, isolated, mediansOf, ratioOf, table, takeTurns, timed } = require('./measure');
const { changesIn, lastPicturePsnr } = require('./quality');
const { drawFrame, pageHtml } = require('./scenes');

const [VIDEO, SCREENSHOT] = ['display.mp4', 'display.png'].map((name) => path.join(WORK, name));
const SCENES = ['typing', 'scrolling'];
const STEPS = 50;
/** Two keyframes' worth. */
const STILL_LENGTH = QUICK ? 8333 : 16_667;
/** Some builds, such as conda-forge's, read no display. */
const GRABBER = execFileSync(FFMPEG, ['-hide_banner', '-devices']).includes('x11grab') ? FFMPEG : 'ffmpeg';
const grab = () => ['-v', 'error', '-y', '-f', 'x11grab', '-framerate', '30', '-i', process.env.DISPLAY];

const RECORDERS = {
  none: async () => {},
  async theirs() {
    const encoder = ['-c:v', 'libx264', '-preset', 'ultrafast', '-pix_fmt', 'yuv420p'];
    const ffmpeg = spawn(GRABBER, [...grab(), ...encoder, '-progress', '-', VIDEO], {
      stdio: ['pipe', 'pipe', 'inherit'],
    });
    await once(ffmpeg.stdout, 'data');
    return { stop: () => (ffmpeg.stdin.end('q'), once(ffmpeg, 'exit')) };
  },
  ours: () => recordDisplay(VIDEO),
};

async function launch(options, ...flags) {
  const { args, ...rest } = chromiumOptions();
  const browser = await chromium.launch({ ...rest, ...options, args: [...args, ...flags] });
  // A new Chromium is busy with itself for a while.
  await browser.newPage().then((page) => sleep(3000).then(() => page.close()));
  return browser;
}

/** Runs `work` with DISPLAY set to a new 1080p screen. */
async function onDisplay(work) {
  const display = await startDisplay({ screen: '1920x1080x24' });
  process.env.DISPLAY = display.name;
  try {
    return await work(display);
  } finally {
    delete process.env.DISPLAY;
    await display.stop();
  }
}

async function runScene(page, scene, start) {
  await page.setContent(pageHtml());
  await page.evaluate('scrollTo(0, 0)');
  await sleep(700);
  let recording;
  const { machine } = await timed(async () => {
    recording = await start();
    for (let i = 0; i < STEPS; i++) await Promise.all([page.evaluate(drawFrame, [scene, i]), sleep(100)]);
    await recording?.stop();
  });
  if (!recording) return { machine };
  execFileSync('ffmpeg', [...grab(), '-frames', '1', SCREENSHOT]);
  return {
    machine,
    bytes: statSync(VIDEO).size,
    psnr: lastPicturePsnr(VIDEO, SCREENSHOT),
    changes: changesIn(VIDEO, scene),
  };
}

/** The machine's counters tick too coarsely for this, so it adds up our threads and the server's, in nanoseconds. */
async function recordStill(serverPid) {
  const threadsOf = (pid) => readdirSync(`/proc/${pid}/task`).map((id) => `/proc/${pid}/task/${id}/schedstat`);
  const spent = () =>
    ['self', serverPid].flatMap(threadsOf).reduce((sum, file) => sum + parseInt(readFileSync(file, 'utf8')), 0);
  const recording = await recordDisplay(VIDEO);
  await sleep(1500);
  const percentOfNext = async () => {
    const before = spent();
    await sleep(STILL_LENGTH);
    return (spent() - before) / 1e4 / STILL_LENGTH;
  };
  // The first stretch also pays for x264's first use of its buffers, and for V8's collection after starting.
  const [first, second] = [await percentOfNext(), await percentOfNext()];
  await recording.stop();
  return { first, second };
}

async function measure(display) {
  const browser = await launch({ headless: false }, '--window-position=0,0', '--window-size=1920,1080');
  const page = await browser.newPage({ viewport: null });
  const rows = [];
  for (const scene of SCENES) {
    const runs = await takeTurns(
      Object.fromEntries(Object.entries(RECORDERS).map(([name, start]) => [name, () => runScene(page, scene, start)])),
    );
    const { none, theirs, ours } = mediansOf(runs);
    const added = ({ machine }) => (machine - none.machine) / 1000;
    const machineOf = (rounds) => rounds.map(({ machine }) => machine);
    const gain = ratioOf(
      ...[runs.theirs, runs.ours].map((rounds) => difference(machineOf(rounds), machineOf(runs.none))),
    );
    const both = (figure, digits) => `${figure(ours).toFixed(digits)} / ${figure(theirs).toFixed(digits)}`;
    rows.push([
      scene,
      `${both(added, 2)} (${gain})`,
      both(({ bytes }) => bytes / 1e6, 2),
      both(({ psnr }) => psnr, 1),
      both(({ changes }) => changes, 0),
    ]);
  }
  const { first, second } = isolated(__filename, 'recordStill', display.server.pid);
  await browser.close();
  table(
    `${STEPS} steps of 100 ms on a 1080p screen: ours / x11grab`,
    ['scene', 'whole-machine CPU added, s', 'MB', 'last picture, dB', 'changes shown'],
    rows,
  );
  const still = `${first.toFixed(2)}% of a core at first, then ${second.toFixed(2)}%`;
  console.log(`\nA still screen full of text: ${still}, in our process and the X server`);
}

module.exports = Object.assign(() => onDisplay(measure), { recordStill });
