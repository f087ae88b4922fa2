// Stands between a test and the real chromedriver and Chromium, to see their traffic and to break it on demand.
const { once } = require('node:events');
const http = require('node:http');
const net = require('node:net');

async function listen(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `127.0.0.1:${server.address().port}`;
}

/** `intercept` may answer a request itself, and says so by returning true. */
async function driverProxy(url) {
  const proxy = { requests: [], intercept: () => false };
  const server = http.createServer((request, response) => {
    const name = `${request.method} ${request.url.replace(/^\/session\/\w+\/?/, '').replace(/[\w.]{30,}/, 'id')}`;
    proxy.requests.push(name);
    if (proxy.intercept(name, response)) return;
    const headers = { ...request.headers, host: new URL(url).host };
    const onAnswer = (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers));
    const onward = http.request(new URL(request.url, url), { method: request.method, headers }, onAnswer);
    request.pipe(onward.on('error', () => response.destroy()));
  });
  proxy.url = `http://${await listen(server)}`;
  proxy.close = () => server.close().closeAllConnections();
  return proxy;
}

async function devToolsProxy(address) {
  const sockets = new Set();
  const proxy = { refusing: false, cut: () => sockets.forEach((socket) => socket.destroy()) };
  const server = net.createServer((socket) => {
    if (proxy.refusing) return socket.destroy();
    const onward = net.connect(address.split(':')[1], '127.0.0.1');
    for (const end of [socket, onward]) sockets.add(end.on('error', () => end.destroy()));
    socket.pipe(onward).pipe(socket);
  });
  proxy.address = await listen(server);
  proxy.close = () => (server.close(), proxy.cut());
  return proxy;
}

module.exports = { devToolsProxy, driverProxy };
