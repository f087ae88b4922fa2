// Loaded into the programs that tests run. When one is about to be killed for taking too long, it says what it waits for.
const { writeSync } = require('node:fs');

process.on('SIGUSR2', () => {
  const handles = process.report
    .getReport()
    .libuv.filter((handle) => handle.is_active && handle.is_referenced)
    .map(({ type, pid, remoteEndpoint, firesInMsFromNow }) =>
      [type, pid, remoteEndpoint?.port, firesInMsFromNow].filter(Boolean).join(' '),
    );
  const ours = [...(globalThis[Symbol.for('framereel.waits')] ?? [])].map(({ what }) => what);
  writeSync(2, `\nframereel waits for: ${ours.join('; ') || 'nothing'}\nNode waits for: ${handles.join('; ')}\n`);
});
