// An npm registry on 127.0.0.1, which has the tarballs that it is given and their dependencies from node_modules.
const { execFileSync } = require('node:child_process');
const { createHash } = require('node:crypto');
const { once } = require('node:events');
const fs = require('node:fs');
const http = require('node:http');
const path = require('node:path');
const { ROOT } = require('../support/files');

const manifestIn = (tarball) =>
  JSON.parse(execFileSync('tar', ['-xzOf', '-', 'package/package.json'], { input: tarball }));

/** `downloaded` has the name of each package whose tarball was asked for. */
async function startRegistry(files) {
  const packages = new Map();
  function publish(tarball, folder) {
    const manifest = manifestIn(tarball);
    packages.set(manifest.name, { manifest, tarball });
    for (const name of Object.keys(manifest.dependencies ?? {}).filter((one) => !packages.has(one))) {
      const installed = [folder, ROOT].map((top) => path.join(top, 'node_modules', name)).find(fs.existsSync);
      const flags = ['--exclude=./node_modules', '--transform=s,^\\.,package,'];
      publish(execFileSync('tar', ['-cz', ...flags, '-C', installed, '.']), installed);
    }
  }
  for (const file of files) publish(fs.readFileSync(file), ROOT);

  const downloaded = [];
  const server = http.createServer((request, response) => {
    const [name, file] = decodeURIComponent(request.url.slice(1)).split('/-/');
    if (!packages.has(name)) return response.writeHead(404).end('{}');
    const { manifest, tarball } = packages.get(name);
    if (file) {
      downloaded.push(name);
      return response.end(tarball);
    }
    const { version } = manifest;
    const dist = {
      tarball: `http://${request.headers.host}/${name}/-/${path.basename(name)}-${version}.tgz`,
      integrity: `sha512-${createHash('sha512').update(tarball).digest('base64')}`,
    };
    // Yarn would ask for node-gyp, which the development scripts of node-addon-api name.
    const scripts = { install: manifest.scripts?.install };
    const versions = { [version]: { ...manifest, scripts, dist } };
    response.setHeader('content-type', 'application/json');
    // pnpm and Yarn may refuse a version that is new.
    response.end(
      JSON.stringify({ name, 'dist-tags': { latest: version }, versions, time: { [version]: new Date(0) } }),
    );
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    downloaded,
    close: () => server.close().closeAllConnections(),
  };
}

module.exports = { startRegistry };
