// From `require` or `import` until the addon has answered, in a new process.
const { buildPeers } = require('./encoders');
const { compare, isolated, table, timed, times } = require('./measure');

const LOADERS = {
  framereel: () => require('../..').capabilities(),
  beamcoder: () => require('beamcoder').versions(),
  'node-av': () => import('node-av'),
};

module.exports = async function loading() {
  buildPeers();
  const results = await compare(
    Object.fromEntries(Object.keys(LOADERS).map((name) => [name, () => isolated(__filename, 'load', name)])),
  );
  table(
    'Loading',
    ['package', 'ms', 'beside ours'],
    Object.entries(results).map(([name, { wall }]) => [name, wall.toFixed(0), times(wall / results.framereel.wall)]),
  );
};
module.exports.load = (name) => timed(async () => void (await LOADERS[name]()));
