// What each recorder adds to a whole test run, counted from the tool's default headless run with no video.
const { execFile, execFileSync } = require('node:child_process');
const { existsSync, readdirSync, rmSync, statSync } = require('node:fs');
const path = require('node:path');
const { promisify } = require('node:util');
const { startDisplay } = require('../../../test/support/display');
const { WORK, difference, median, ratioOf, table, takeTurns, timed } = require('../measure');
const { writeApp } = require('./app');

const VIDEOS = path.join(WORK, 'videos');

/** A frame counts as a picture when it differs visibly from the one before. */
function readVideo(video) {
  const read = (...args) => String(execFileSync(args[0], ['-v', 'error', ...args.slice(1)], { maxBuffer: 1 << 26 }));
  const changes = read('ffmpeg', '-i', video, '-an', '-vf', 'mpdecimate', '-fps_mode', 'vfr', '-f', 'framecrc', '-');
  const seconds = Number(read('ffprobe', '-show_entries', 'format=duration', '-of', 'csv=p=0', video));
  return { bytes: statSync(video).size, pictures: changes.match(/^0,/gm).length, seconds };
}

/** A headed run starts its own X server, as under xvfb-run. */
async function runSuite(command, recorder, tests, readsVideos) {
  rmSync(VIDEOS, { recursive: true, force: true });
  const { stdout, stderr, machine, wall } = await timed(async () => {
    const display = recorder.headed && (await startDisplay({ screen: '1920x1080x24' }));
    const env = { ...process.env, ...(display && { DISPLAY: display.name }), BENCH_RECORDER: JSON.stringify(recorder) };
    return promisify(execFile)(process.execPath, command, { cwd: WORK, env }).finally(() => display && display.stop());
  });
  const names = existsSync(VIDEOS) ? readdirSync(VIDEOS, { recursive: true }) : [];
  const videos = names.filter((name) => /\.(mp4|webm)$/.test(name)).map((name) => path.join(VIDEOS, name));
  if (videos.length !== (recorder.ours || recorder.theirs ? tests : 0) || /framereel: |fell back/.test(stdout + stderr))
    throw new Error(`${videos.length} videos were made:\n${stdout}${stderr}`);
  return { machine, wall, videos: readsVideos ? videos.map(readVideo) : [] };
}

/** The first of `recorders` records nothing, and the second is the peer. BENCH_ONLY picks among the others. */
async function compareSuites(title, { command, tests = 10, recorders }) {
  writeApp();
  const wanted = new RegExp(process.env.BENCH_ONLY ?? '');
  const contenders = Object.entries(recorders)
    .filter(([name], index) => index < 2 || wanted.test(name))
    .map(([name, recorder]) => [name, (round) => runSuite(command, recorder, tests, round === 0)]);
  // The first run reads the tool and the browser from disk, which would be counted for the baseline alone.
  await runSuite(command, Object.values(recorders)[0], tests, false);
  const runs = await takeTurns(Object.fromEntries(contenders));
  const [none, peer] = Object.values(runs);
  const of = (rounds, figure) => rounds.map((round) => round[figure] / 1000);
  const added = (rounds, figure) => difference(of(rounds, figure), of(none, figure));
  const rows = Object.entries(runs).map(([name, rounds]) => {
    const sum = (figure) => rounds[0].videos.reduce((total, video) => total + video[figure], 0);
    const cells = (figure) => [
      median(of(rounds, figure)).toFixed(1),
      rounds === none ? '' : added(rounds, figure).text,
    ];
    return [
      name,
      ...cells('machine'),
      recorders[name].ours ? ratioOf(added(peer, 'machine'), added(rounds, 'machine')) : '',
      ...cells('wall'),
      ...(sum('bytes') ? [(sum('bytes') / 1e6).toFixed(1), (sum('pictures') / sum('seconds')).toFixed(1)] : ['', '']),
    ];
  });
  const header = ['recorder', 'CPU, s', 'added', 'against the peer', 'wall, s', 'added', 'MB', 'pictures a second'];
  table(title, header, rows);
}

/** Our rows of a table. `recorderWith` makes one from framereel's options. */
function ourWays(recorderWith) {
  const ways = ['browser', 'window'].flatMap((capture) =>
    ['sampled', 'smooth'].map((motion) => [
      `framereel, ${capture === 'window' ? 'window' : 'headless'}, ${motion}`,
      { headed: capture === 'window', ...recorderWith({ capture, motion }) },
    ]),
  );
  return Object.fromEntries(ways);
}

module.exports = { VIDEOS, compareSuites, ourWays };
