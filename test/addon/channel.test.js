const { runScript, useFolder } = require('../support/files');

const file = useFolder();

test('waiting for a writer keeps the process alive, also when its thread has just sent its last event', async () => {
  const { stdout } = await runScript(
    `const fs = require('node:fs'), stop = new AbortController();
    const writer = await framereel.VideoWriter.open('a.mp4', { signal: stop.signal });
    const threads = () => fs.readdirSync('/proc/self/task').length, before = threads();
    await sleep(1);
    stop.abort();
    // The event loop must not turn until the thread is gone.
    while (threads() >= before);
    await writer.abort();
    console.log('went on');`,
    { cwd: file() },
  );
  expect(stdout).toBe('went on\n');
});
