// Finds marks, and what they are meant to be on, in decoded frames.
const { decode } = require('./reader');

const IS = {
  ring: ([red, green, blue]) => red > 215 && green > 140 && green < 205 && blue < 90,
  outline: ([red, green, blue]) => red > 200 && green < 70 && blue < 90,
  target: ([red, green, blue]) => red < 40 && green > 170 && blue < 40,
  pointer: (pixel) => pixel.every((level) => level < 45),
};

/** The box around all pixels of that kind, by its middle. Undefined when there are hardly any. */
function find({ at, width, height }, kind) {
  let [left, top, right, bottom, count] = [Infinity, Infinity, -1, -1, 0];
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      if (!IS[kind](at(x, y))) continue;
      [left, top, right, bottom] = [Math.min(left, x), Math.min(top, y), Math.max(right, x), Math.max(bottom, y)];
      count++;
    }
  }
  if (count < 6) return undefined;
  return {
    x: (left + right + 1) / 2,
    y: (top + bottom + 1) / 2,
    left,
    top,
    width: right - left + 1,
    height: bottom - top + 1,
  };
}

/** How many pixels a mark's middle is from that of the green target, in the last frame that has the mark. */
function missOf(video, kind = 'ring') {
  const frame = decode(video).findLast((one) => find(one, kind));
  if (!frame) return Infinity;
  const [mark, target] = [find(frame, kind), find(frame, 'target')];
  return Math.hypot(mark.x - target.x, mark.y - target.y);
}

module.exports = { find, missOf };
