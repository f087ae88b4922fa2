// Keeps track of which sanitizers have passed on just this native code and these libraries.
// Usage: sanitized.js address|thread, which notes a pass.
const { existsSync, writeFileSync } = require('node:fs');
const path = require('node:path');
const { hashOf } = require('../setup/shell');
const { CACHE } = require('./cache');
const { RECIPES } = require('./recipes');
const { fetchSources } = require('./sources');

async function stampOf(sanitizer) {
  const versions = Object.values(await fetchSources(RECIPES)).map(({ version }) => version);
  const recipes = ['components', 'recipes', 'unconfigured'].map((name) => `scripts/prebuild/${name}.js`);
  const hash = hashOf(['native/binding', 'native/media', 'native/patches', ...recipes], versions.join());
  return path.join(CACHE, `passed-${sanitizer}-${hash}`);
}

async function sanitizersToRun() {
  const missing = [];
  for (const sanitizer of ['address', 'thread']) if (!existsSync(await stampOf(sanitizer))) missing.push(sanitizer);
  return missing;
}

if (require.main === module) stampOf(process.argv[2]).then((stamp) => writeFileSync(stamp, ''));

module.exports = { sanitizersToRun };
