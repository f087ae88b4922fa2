const fs = require('node:fs');

/** A file as a source of ranges, which counts its `reads` and their `bytes`. */
function counted(path) {
  const all = fs.readFileSync(path);
  const source = {
    size: all.length,
    reads: 0,
    bytes: 0,
    async read(offset, length) {
      source.reads++;
      source.bytes += length;
      return all.subarray(offset, offset + length);
    },
  };
  return source;
}

module.exports = { counted };
