// What a live recording has written so far, so that a test can wait for a picture and need not guess how long it takes.
const { existsSync } = require('node:fs');
const { until } = require('./files');
const { decode, nameOf, packets } = require('./reader');

function partialOf(video) {
  const spool = video.replace(/\.\w+$/, '.spool.partial.mkv');
  return existsSync(spool) ? spool : video.replace(/\.\w+$/, '.partial$&');
}

/**
 * Whether the newest picture has this colour in its centre, or passes this check. With `lasting` it is the picture that
 * many frames back, so that it has stayed a while. The file may be missing, or read in the middle of a write.
 */
function hasReached(video, wanted, lasting = 1) {
  try {
    const path = partialOf(video);
    const frames = packets(path);
    const [frame] = decode(path, undefined, '-vf', `select=eq(n\\,${frames.length - lasting})`, '-frames', 1);
    return typeof wanted === 'string'
      ? nameOf(frame.at(frame.width >> 1, frame.height >> 1)) === wanted
      : wanted(frame);
  } catch {
    return false;
  }
}

const reaches = (video, wanted, lasting) => until(() => hasReached(video, wanted, lasting), 150);

module.exports = { hasReached, partialOf, reaches };
