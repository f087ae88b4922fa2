// How the demo, the tests and the benchmark start the machine's own browsers.
const { existsSync } = require('node:fs');
const path = require('node:path');

function findProgram(setting, names) {
  const onPath = names.flatMap((name) =>
    process.env.PATH.split(path.delimiter).map((folder) => path.join(folder, name)),
  );
  const found = process.env[setting] ?? onPath.find(existsSync);
  if (!found) throw new Error(`${names[0]} is not on PATH: install it, or set ${setting}`);
  return found;
}

const chromiumPath = () => findProgram('CHROMIUM_PATH', ['chromium', 'chromium-browser', 'google-chrome']);
const headlessShellPath = () =>
  findProgram('HEADLESS_SHELL_PATH', ['chromium-headless-shell', 'chrome-headless-shell']);
const chromedriverPath = () => findProgram('CHROMEDRIVER_PATH', ['chromedriver']);
const firefoxPath = () => findProgram('FIREFOX_PATH', ['firefox-esr', 'firefox']);

const CHROMIUM_FLAGS = [
  ...[
    '--disable-gpu',
    '--disable-quic',
    '--no-first-run',
    '--disable-background-networking',
    '--disable-component-update',
    '--disable-sync',
  ],
  // Chromium refuses to run as root with its sandbox.
  ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
];

/** Given the paths of the browser and its driver, neither Selenium nor WebdriverIO downloads one. */
const chromiumCapabilities = (...flags) => ({
  browserName: 'chrome',
  'goog:chromeOptions': { binary: chromiumPath(), args: [...CHROMIUM_FLAGS, ...flags] },
});

module.exports = {
  findProgram,
  firefoxPath,
  /** For Playwright's and Puppeteer's `launch`. */
  chromiumOptions: () => ({ executablePath: chromiumPath(), args: CHROMIUM_FLAGS }),
  /** What Playwright runs by default. */
  headlessShellOptions: () => ({ executablePath: headlessShellPath(), args: CHROMIUM_FLAGS }),
  chromiumCapabilities,
  webdriverioCapabilities: (...flags) => ({
    ...chromiumCapabilities(...flags),
    'wdio:chromedriverOptions': { binary: chromedriverPath() },
  }),
  chromedriverPath,
  testcafeChromium: (flags = '') => `chromium:${chromiumPath()}:headless ${CHROMIUM_FLAGS.join(' ')} ${flags}`.trim(),
  testcafeFirefox: () => `firefox:${firefoxPath()}:headless`,
};
