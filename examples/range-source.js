// Makes a thumbnail of a video on a server that knows Range, as object storage does, without downloading all of it.
// Usage: node range-source.js URL thumbnail.jpg
const { mux, probe } = require('framereel');

async function sourceAt(url) {
  const head = await fetch(url, { method: 'HEAD' });
  if (!head.ok) throw new Error(`The server answered ${head.status}`);
  // With this header, a file that is replaced meanwhile gives an error and not a mix of two.
  const sameFile = head.headers.has('etag') && { 'if-match': head.headers.get('etag') };
  return {
    size: Number(head.headers.get('content-length')),
    async read(offset, length, signal) {
      const headers = { range: `bytes=${offset}-${offset + length - 1}`, ...sameFile };
      const response = await fetch(url, { headers, signal });
      if (response.status !== 206) throw new Error(`The server answered ${response.status}`);
      return response.arrayBuffer();
    },
  };
}

async function main([url, target]) {
  const source = await sourceAt(url);
  const signal = AbortSignal.timeout(60_000);
  const { duration } = await probe(source, { signal });
  const { path } = await mux([{ source, start: duration / 2 }], target, { encoding: { vf: 'scale=320:-2' }, signal });
  console.log(path);
}

main(process.argv.slice(2)).catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
