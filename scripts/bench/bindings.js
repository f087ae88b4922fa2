// The moving scenes beside the other ways to reach libav from Node.
const path = require('node:path');
const { drawChart } = require('./chart');
const { CONTENDERS, buildPeers, encodeScene } = require('./encoders');
const { WORK, compare, geometricMean, table, times } = require('./measure');
const { FRAMES, MOVING, capture } = require('./scenes');

const NAMES = Object.keys(CONTENDERS);
const PEERS = ['beamcoder', 'node-av'];

module.exports = async function bindings() {
  buildPeers();
  const groups = [];
  for (const kind of ['png', 'jpeg']) {
    for (const scene of MOVING) {
      await capture(scene, 720);
      const results = await compare(
        Object.fromEntries(NAMES.map((name) => [name, () => encodeScene(name, { scene, kind, height: 720 })])),
      );
      const values = Object.fromEntries(NAMES.map((name) => [name, results[name].cpu / FRAMES]));
      groups.push({ kind, label: `${kind.toUpperCase()} ${scene}`, values });
    }
  }
  const advantage = (kind, peer) =>
    geometricMean(groups.filter((group) => group.kind === kind).map(({ values }) => values[peer] / values.framereel));
  table(
    'Moving scenes at 720p: less CPU than',
    ['frames', ...PEERS],
    ['png', 'jpeg'].map((kind) => [kind, ...PEERS.map((peer) => times(advantage(kind, peer)))]),
  );
  drawChart(path.join(WORK, 'performance.svg'), 'CPU for one 720p frame, in milliseconds (less is better)', groups);
};
