const { VideoWriter } = require('../..');
const { numbered, png } = require('./images');

const range = (length, from = 0) => Array.from({ length }, (_, i) => from + i);
const numberedFrames = (length, from) => range(length, from).map((number) => png(numbered(number)));

/** Writes frames, or `[frame, timestamp]` pairs, and closes. */
async function record(target, frames, { endTimestamp, before, ...options } = {}) {
  const writer = await VideoWriter.open(target, options);
  const warnings = [];
  writer.on('warning', (warning) => warnings.push(warning));
  for (const entry of frames)
    await (Array.isArray(entry) ? writer.write(entry[0], { timestamp: entry[1] }) : writer.write(entry));
  before?.(writer);
  return { ...(await writer.close({ endTimestamp })), warnings };
}

module.exports = { numberedFrames, range, record };
