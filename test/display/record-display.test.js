// recordDisplay and framereel record, on real X servers.
const { execFileSync, spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const net = require('node:net');
const { pipeline } = require('node:stream');
const { VideoWriter, recover } = require('../..');
const { recordDisplay } = require('../../dist/display');
const { useDisplays } = require('../support/display');
const { ROOT, failure, run, until, useFolder } = require('../support/files');
const { hasReached, partialOf, reaches } = require('../support/growing');
const { BLACK, BLUE, GREEN, RED, WHITE } = require('../support/images');
const { FINISHED, boxes, captions, decode, difference, ffmpeg, inspect, nameOf, scenes } = require('../support/reader');

const file = useFolder();
const start = useDisplays();
const video = () => file('a.mp4');
const WHOLE = '320x240+0+0';
const lastAt = (points) => points.map(([x, y]) => nameOf(decode(video()).at(-1).at(x, y)));

/** A video of nothing but the present picture. */
async function still(options) {
  const recording = await recordDisplay(video(), options);
  await recording.stop();
  expect(recording.warnings).toEqual([]);
  return decode(video()).at(-1);
}

test.each([
  ['with every extension', {}],
  ['without damage', { flags: ['-extension', 'DAMAGE'] }],
  ['without shared memory, at 16 bits', { flags: ['-extension', 'MIT-SHM'], screen: '320x240x16' }],
  ['over TCP', { flags: ['-listen', 'tcp'] }, '127.0.0.1'],
])('a screen is recorded %s', async (_, options, host = '') => {
  const display = await start(options);
  const corner = await display.open(GREEN, '40x30+280+210');
  const recording = await recordDisplay(video(), { display: host + display.name, pointer: false });
  await reaches(video(), 'BLACK');
  await display.open(RED, '200x150+0+0');
  await reaches(video(), 'RED');
  display.xdotool('windowmove', corner.id, 140, 105, 'windowraise', corner.id);
  expect(await recording.stop()).toMatchObject({ width: 320, height: 240, droppedFrames: 0 });
  expect([scenes(video()), recording.warnings, recording.capture]).toEqual([['BLACK', 'RED', 'GREEN'], [], 'window']);
  expect(nameOf(decode(video())[0].at(300, 225))).toBe('GREEN');
  // prettier-ignore
  expect(lastAt([[300, 225], [10, 10], [210, 10], [10, 160]])).toEqual(['BLACK', 'RED', 'BLACK', 'BLACK']);
});

test.each([
  [{}, [], 2],
  [{ area: { x: 31, y: 17, width: 201, height: 121 } }, ['-vf', 'crop=200:120:31:17:exact=1'], 2],
  [{ size: { width: 160, height: 120 } }, ['-vf', 'scale=160:120'], 3],
  [{ encoding: { vf: 'hflip', pix_fmt: 'yuv444p', crf: 10 } }, ['-vf', 'hflip'], 1],
])('with %j the picture is what x11grab sees', async (options, filter, meanError) => {
  const display = await start();
  await display.open(WHITE, '260x200+20+10', BLUE);
  const grab = ['-f', 'x11grab', '-draw_mouse', 0, '-i', display.name, '-frames', 1, ...filter, '-pix_fmt', 'rgb24'];
  let theirs;
  // The logo is drawn a moment after its window shows.
  await until(() => (theirs = ffmpeg([...grab, '-f', 'rawvideo', '-'])).includes(Buffer.from([...BLUE, ...BLUE])));
  const ours = await still({ display: display.name, pointer: false, ...options });
  expect(difference(ours.data, theirs).mean).toBeLessThan(meanError);
});

test('changes are recorded, and reach the partial file, while the event loop is blocked', async () => {
  const display = await start();
  const windows = [await display.open(RED, WHOLE), await display.open(GREEN, WHOLE), await display.open(BLUE, WHOLE)];
  const recording = await recordDisplay(video(), { display: display.name, pointer: false, lazy: true });
  for (const [index, colour] of ['RED', 'GREEN'].entries()) {
    display.xdotool('windowraise', windows[index].id);
    for (let tries = 0; !hasReached(video(), colour); tries++) {
      expect(tries).toBeLessThan(100);
      execFileSync('sleep', ['0.2']);
    }
  }
  expect(file.list()).toEqual(['a.partial.mp4']);
  await recording.stop();
  expect(scenes(video()).slice(-2)).toEqual(['RED', 'GREEN']);
});

test('a pause is cut out at once, and chapters, captions and a soundtrack are kept', async () => {
  const display = await start();
  const [secret, after] = [
    await display.open(RED, WHOLE),
    await display.open(GREEN, WHOLE),
    await display.open(BLUE, WHOLE),
  ];
  ffmpeg(['-f', 'lavfi', '-i', 'sine=440:d=1', file('tone.wav')]);
  const recording = await recordDisplay(video(), { display: display.name, pointer: false, audio: file('tone.wav') });
  await reaches(video(), 'BLUE');
  recording.pause();
  display.xdotool('windowraise', secret.id, 'sleep', 0.3, 'windowraise', after.id);
  recording.resume();
  recording.addChapter('after');
  recording.addCaption('said', { duration: 100 });
  await reaches(video(), 'GREEN');
  recording.pause();
  display.xdotool('windowraise', secret.id);
  await recording.stop();
  const { chapters, streams } = inspect(video());
  const firstGreen = decode(video()).findIndex((frame) => nameOf(frame.at(160, 120)) === 'GREEN');
  expect(scenes(video())).toEqual(['BLUE', 'GREEN']);
  expect(Math.abs(firstGreen - chapters.at(-1).start * 0.03)).toBeLessThan(3);
  expect(captions(video())).toMatchObject([{ text: 'said' }]);
  expect(streams.map(({ codec_name }) => codec_name)).toContain('aac');
});

test('the pointer is drawn where it is, on a screen but not on a window unless asked for', async () => {
  const display = await start();
  const { id } = await display.open(RED, '200x200+100+0');
  const marked = (frame, x, y) => [-4, -2, 0, 2, 4].some((step) => nameOf(frame.at(x + step, y + step)) !== 'RED');
  display.xdotool('mousemove', 150, 50);
  const recording = await recordDisplay(video(), { display: display.name });
  await reaches(video(), 'RED');
  display.xdotool('mousemove', 250, 150);
  await recording.stop();
  const frames = decode(video());
  expect([frames[0], frames.at(-1)].map((frame) => [marked(frame, 150, 50), marked(frame, 250, 150)])).toEqual([
    [true, false],
    [false, true],
  ]);
  expect(marked(await still({ display: display.name, window: id }), 150, 150)).toBe(false);
  expect(marked(await still({ display: display.name, window: id, pointer: true }), 150, 150)).toBe(true);
});

test.each([false, true])(
  'a window stays whole when covered, too large, moved or resized (manager: %s)',
  async (windowManager) => {
    const display = await start({ windowManager });
    const { id, close } = await display.open(BLUE, '200x100+10+10', GREEN);
    let open;
    // The logo is drawn a moment after its window shows.
    await until(async () =>
      (open = await still({ display: display.name, window: id })).data.some((level, i) => i % 3 === 1 && level > 150),
    );

    await display.open(RED, WHOLE);
    display.xdotool('windowmove', '--sync', id, 250, 190);
    const covered = await still({ display: display.name, window: id });
    expect([covered.width, covered.height]).toEqual([200, 100]);
    expect(difference(covered.data, open.data).mean).toBeLessThan(1);

    const resized = await recordDisplay(video(), { display: display.name, window: id });
    display.xdotool('windowsize', '--sync', id, 400, 400);
    await reaches(video(), (frame) => nameOf(frame.at(20, 50)) === 'BLACK');
    close();
    await until(() => file.list().join() === 'a.mp4');
    expect([boxes(video()), resized.warnings]).toEqual([FINISHED, []]);
    // prettier-ignore
    expect(lastAt([[20, 50], [100, 4], [100, 95], [180, 50]])).toEqual(['BLACK', 'BLUE', 'BLUE', 'BLACK']);
    for (const frame of decode(video()))
      expect([60, 100, 140].map((x) => nameOf(frame.at(x, 10)))).not.toContain('RED');
  },
);

test('the cookie of an authority file is used, and a wrong one is explained', async () => {
  const authorise = (name, path, cookie) => {
    fs.writeFileSync(path, '', { flag: 'a' });
    execFileSync('xauth', ['-f', path, 'add', name, '.', cookie.repeat(16)], {
      env: { ...process.env, LD_PRELOAD: '' },
    });
  };
  // A server takes every cookie in its file, whatever display that is filed under.
  authorise(':0', file('server'), 'ab');
  const display = await start({ flags: ['-auth', file('server'), '-listen', 'tcp'] });
  authorise(display.name, file('right'), 'ab');
  authorise(display.name, file('wrong'), 'cd');
  const before = process.env.XAUTHORITY;
  try {
    process.env.XAUTHORITY = file('right');
    for (const host of ['', '127.0.0.1'])
      expect((await still({ display: host + display.name, pointer: false })).at(5, 5)).toEqual(BLACK);
    authorise(`127.0.1.1${display.name}`, (process.env.XAUTHORITY = file('by address')), 'ab');
    authorise(display.name, file('by address'), 'cd');
    expect((await still({ display: `127.0.1.1${display.name}`, pointer: false })).at(5, 5)).toEqual(BLACK);
    // An entry for an IPv6 address comes before the machine's own. xauth files ::1 under the machine's name.
    const { addressOf } = require('../../dist/display/address');
    authorise(`[fd00::1:2]${display.name}`, file('by address'), 'ef');
    const cookies = await Promise.all(
      ['[fd00:0::01:2]', '[::1]', '[fd00::3]'].map((host) => addressOf(host + display.name)),
    );
    expect(cookies.map(({ cookie }) => cookie?.[0])).toEqual([0xef, 0xcd, undefined]);
    for (const name of ['wrong', 'missing']) {
      process.env.XAUTHORITY = file(name);
      await expect(recordDisplay(file('b.mp4'), { display: display.name })).rejects.toEqual(
        failure('DISPLAY_REFUSED', new RegExp(`${name}.*XAUTHORITY`)),
      );
    }
  } finally {
    if (before === undefined) delete process.env.XAUTHORITY;
    else process.env.XAUTHORITY = before;
  }
});

test.each([
  ['dies', 'SIGTERM', /has gone/, false],
  ['stops answering', 'SIGSTOP', /does not answer/, false],
  ['stops answering just before the end', 'SIGSTOP', /does not answer/, true],
])('when the server %s, the video is finished with a warning', async (_, signal, message, stopAtOnce) => {
  const display = await start();
  await display.open(RED, WHOLE);
  const recording = await recordDisplay(video(), { display: display.name, pointer: false });
  await reaches(video(), 'RED');
  display.server.kill(signal);
  if (!stopAtOnce) await until(() => file.list().join() === 'a.mp4');
  await recording.stop();
  expect([boxes(video()), scenes(video())[0], recording.warnings]).toEqual([
    FINISHED,
    'RED',
    [failure('CAPTURE_FAILED', message)],
  ]);
});

test('a server that resets whenever its last client leaves is recorded again and again', async () => {
  const display = await start({ resets: true });
  for (let round = 0; round < 40; round++) await (await recordDisplay(video(), { display: display.name })).discard();
  expect((await still({ display: display.name, pointer: false })).at(5, 5)).toEqual(BLACK);
});

test('a server that hangs up on a new connection is tried again, and not taken for one that refuses', async () => {
  const display = await start();
  let hangUps = 3;
  const proxy = net.createServer((client) => {
    if (hangUps-- > 0) return client.destroy();
    const server = net.connect(`/tmp/.X11-unix/X${display.name.slice(1)}`);
    pipeline(client, server, client, () => server.destroy());
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  const frame = await still({ display: `127.0.0.1:${proxy.address().port - 6000}`, pointer: false });
  proxy.close();
  expect([frame.at(5, 5), hangUps < 0]).toEqual([BLACK, true]);
});

test("a rootless Xwayland's screen gets a warning", async () => {
  const env = { ...process.env, LD_PRELOAD: '', XDG_RUNTIME_DIR: file(), WAYLAND_DISPLAY: 'desktop' };
  const desktop = spawn('weston', ['--backend=headless-backend.so', '--use-pixman', '--socket=desktop'], {
    env,
    stdio: 'ignore',
  });
  try {
    await until(() => fs.existsSync(file('desktop')));
    const { name } = await start({ server: ['Xwayland', '-rootless'], env });
    const recording = await recordDisplay(video(), { display: name });
    await recording.discard();
    expect(recording.warnings).toEqual([failure('CAPTURE_FAILED', /black.*Wayland.*xvfb-run/)]);
  } finally {
    desktop.kill('SIGKILL');
  }
});

test('an abort ends the wait for a server that says nothing', async () => {
  const aborter = new AbortController();
  const mute = net.createServer((client) => (client.resume(), aborter.abort())).listen(0, '127.0.0.1');
  await once(mute, 'listening');
  const starting = recordDisplay(video(), {
    display: `127.0.0.1:${mute.address().port - 6000}`,
    signal: aborter.signal,
  });
  await expect(starting).rejects.toEqual(failure('ABORTED'));
  // It closes only when its connection has gone.
  await once(mute.close(), 'close');
  expect(file.list()).toEqual([]);
});

test('a key that does nothing gets a warning', async () => {
  const { name } = await start();
  const recording = await recordDisplay(video(), {
    display: name,
    cursor: false,
    area: { left: 9, width: 64, height: 48 },
  });
  await recording.discard();
  expect(recording.warnings).toEqual([
    failure('OPTION_NOTICE', /cursor .*pointer/),
    failure('OPTION_NOTICE', /left of area/),
  ]);
});

test('mistakes get a code and a remedy, and leave no file', async () => {
  const display = await start();
  // It takes the connection and says nothing.
  const mute = net.createServer().listen(0, '127.0.0.1');
  await once(mute, 'listening');
  const cases = [
    [{ display: ':59000' }, 'DISPLAY_UNAVAILABLE', /:59000.*no X server.*xvfb-run/],
    [{ display: '' }, 'DISPLAY_UNAVAILABLE', /DISPLAY is not set.*xvfb-run/],
    [{ display: `${display.name}.3` }, 'DISPLAY_UNAVAILABLE', /no screen 3/],
    [{ display: `127.0.0.1:${mute.address().port - 6000}` }, 'DISPLAY_UNAVAILABLE', /does not answer/],
    [{ display: '99' }, 'INVALID_ARGUMENT', /such as :99/],
    [{ window: 0x1234567 }, 'NO_SUCH_WINDOW', /0x1234567.*xwininfo/],
    [{ window: '0x200003' }, 'INVALID_ARGUMENT', /window's id/],
    [{ area: { x: 300, y: 0, width: 100, height: 100 } }, 'INVALID_ARGUMENT', /100x100\+300\+0.*320x240/],
    [{ area: { x: -1, y: 0, width: 100, height: 100 } }, 'INVALID_ARGUMENT', /area's x/],
    [{ encoding: { crf: 'x' } }, 'INVALID_OPTION', /crf/],
    [{ encoding: '-f x11grab' }, 'NOT_IN_BUILD', /framereel record/],
  ];
  const errors = await Promise.all(
    cases.map(([options], index) =>
      recordDisplay(file(`${index}.mp4`), { display: display.name, ...options }).catch((error) => error),
    ),
  );
  mute.close();
  expect(errors).toEqual(cases.map(([, code, message]) => failure(code, message)));
  expect(file.list()).toEqual([]);
});

test('another system is told to record the page', async () => {
  const script = `Object.defineProperty(process, 'platform', { value: 'darwin' });
    require('${ROOT}/dist/display').recordDisplay('a.mp4').catch((error) => console.log(error.code, error.message))`;
  const { stdout } = await run(process.execPath, ['-e', script], { cwd: file() });
  expect(stdout).toMatch(/^DISPLAY_UNAVAILABLE .*only on Linux.*record the page/);
});

describe('framereel record', () => {
  const record = (display, flags, onStart) =>
    run(process.execPath, [`${ROOT}/dist/cli/main.js`, 'record', '-o', video(), ...flags], {
      env: { ...process.env, DISPLAY: display.name },
      onStart,
    });
  const signalOnceRed = (signal) => (child) => reaches(video(), 'RED').finally(() => child.kill(signal));

  test.each(['SIGINT', 'SIGTERM'])('ends cleanly on %s', async (signal) => {
    const display = await start();
    const { id } = await display.open(RED, '100x60+0+0');
    const flags = signal === 'SIGINT' ? ['--window', `0x${id.toString(16)}`] : ['--area', '100x60+0+0'];
    const { status, stdout, stderr } = await record(display, flags, signalOnceRed(signal));
    expect([status, stderr, file.list(), boxes(video())]).toEqual([0, '', ['a.mp4'], FINISHED]);
    expect(stdout).toMatch(/a\.mp4: 100x60/);
  });

  test('ends after t, at the rate that was asked for', async () => {
    const { status } = await record(await start(), ['-e', 't=0.6', '-e', 'r=10', '--no-pointer']);
    expect([status, scenes(video())]).toEqual([0, ['BLACK']]);
    expect(inspect(video())).toMatchObject({ duration: 600, nb_frames: '6' });
  });

  test('leaves a partial file when it is killed', async () => {
    const display = await start();
    await display.open(RED, WHOLE);
    await record(display, ['--no-pointer'], signalOnceRed('SIGKILL'));
    expect(scenes((await recover(partialOf(video()))).path)).toEqual(['RED']);
  });

  test('is where a pasted x11grab command is sent', async () => {
    const writer = await VideoWriter.open(video(), { encoding: '-f x11grab -i :99.0+0,0 -crf 20' });
    expect(await once(writer, 'warning')).toEqual([failure('OPTION_NOTICE', /framereel record/)]);
    await writer.abort();
    const pasted = ['-video_size', '1280x720', '-f', 'x11grab', '-i', ':99', 'a.mp4'];
    for (const args of [pasted, ['encode', ...pasted], ['mux', ':99', '-o', 'a.mp4', '-e', 'f=x11grab']]) {
      const { status, stderr } = await run(process.execPath, [`${ROOT}/dist/cli/main.js`, ...args], { cwd: file() });
      expect([status > 0, stderr]).toEqual([true, expect.stringContaining('framereel record')]);
    }
  });
});
