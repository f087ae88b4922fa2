// A page that never changes, in a real Chromium. It pushes frames only when it paints, so nothing is polled.
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { chromium } = require('playwright-core');
const { record } = require('../../dist/playwright');
const { chromiumOptions } = require('../browsers');
const { WORK, compare, isolated, table, timed } = require('./measure');
const { pageHtml } = require('./scenes');

const LENGTH = 10_000;
const ENCODINGS = { none: null, 'constant rate': {}, '`fps_mode: vfr`': { fps_mode: 'vfr' } };

async function recordStillPage(encoding) {
  const browser = await chromium.launch(chromiumOptions());
  const page = await browser.newPage({ viewport: { width: 1280, height: 720 } });
  await page.setContent(pageHtml());
  await sleep(2000);
  const { cpu, wall } = await timed(async () => {
    const recording = encoding && (await record(page, path.join(WORK, 'still.mp4'), { encoding }));
    await sleep(LENGTH);
    await recording?.stop();
  });
  await browser.close();
  return { percent: (100 * cpu) / wall };
}

module.exports = async function still() {
  const run = (encoding) => () => isolated(__filename, 'recordStillPage', encoding);
  const results = await compare(
    Object.fromEntries(Object.entries(ENCODINGS).map(([name, encoding]) => [name, run(encoding)])),
  );
  table(
    'Ten seconds of a still page in Chromium, start and stop included',
    ['recording', '% of a core in the Node process', 'added'],
    Object.entries(results).map(([name, { percent }]) => [
      name,
      percent.toFixed(2),
      name === 'none' ? '' : (percent - results.none.percent).toFixed(2),
    ]),
  );
};
module.exports.recordStillPage = recordStillPage;
