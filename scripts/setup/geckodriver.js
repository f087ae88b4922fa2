// Debian has no geckodriver, so the tests of Selenium with Firefox take conda-forge's.
const { spawnSync } = require('node:child_process');
const { existsSync } = require('node:fs');
const path = require('node:path');
const { CACHE } = require('../prebuild/cache');
const { run } = require('./shell');

const PREFIX = path.join(CACHE, 'geckodriver');
const OWN = path.join(PREFIX, 'bin/geckodriver');

const isOnPath = (program) => spawnSync(program, ['--version']).status === 0;

/** Undefined where there is none. */
const geckodriverPath = () => (existsSync(OWN) ? OWN : isOnPath('geckodriver') ? 'geckodriver' : undefined);

async function installGeckodriver() {
  if (geckodriverPath() || !isOnPath('micromamba')) return;
  await run('micromamba', ['create', '-q', '-y', '-p', PREFIX, '-c', 'conda-forge', 'geckodriver'], { capture: true });
}

module.exports = { geckodriverPath, installGeckodriver };
