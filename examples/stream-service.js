// A service that sends a video while it is still making it. Run: node examples/stream-service.js
const { createServer } = require('node:http');
const { VideoWriter } = require('framereel');

const [width, height, frames] = [640, 360, 150];

/** A green bar grows over a dark ground. */
function draw(data, frame) {
  const edge = Math.round(((frame + 1) / frames) * width) * 3;
  data.fill(Buffer.from([24, 28, 32]));
  for (let y = 150; y < 210; y++) data.fill(Buffer.from([0, 200, 0]), y * width * 3, y * width * 3 + edge);
  return { data, width, height, format: 'rgb24' };
}

async function sendVideo(response) {
  const writer = await VideoWriter.open(response.setHeader('Content-Type', 'video/mp4'));
  const data = Buffer.alloc(width * height * 3);
  // A write waits while the client is slow, and rejects when it has gone.
  for (let frame = 0; frame < frames; frame++) await writer.write(draw(data, frame));
  await writer.close();
}

const server = createServer((request, response) => {
  sendVideo(response).catch((error) => {
    console.error(`${error.code}: ${error.message}`);
    response.destroy();
  });
});
server.listen(Number(process.env.PORT ?? 8080), 'localhost', () =>
  console.log(`http://localhost:${server.address().port}/`),
);
