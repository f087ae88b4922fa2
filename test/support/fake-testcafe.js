// TestCafe's job and browser, scripted, for the faults and corners that a real browser will not produce on demand.
const { setTimeout: sleep } = require('node:timers/promises');
const { BLUE, png } = require('./images');

let nextId = 0;

class FakeBrowser {
  id = `browser${nextId++}`;
  frame = png(BLUE);
  requests = 0;
  browserInfo = {
    alias: 'fake:headless',
    parsedUserAgent: {
      prettyUserAgent: 'Fake 1.2 / Linux 6',
      name: 'Fake',
      version: '1.2',
      os: { name: 'Linux', version: '6' },
    },
  };

  constructor(overrides = {}) {
    const getFrame = overrides.getVideoFrameData ?? (() => this.frame);
    this.provider = {
      hasCustomActionForBrowser: async () => ({ hasGetVideoFrameData: true }),
      startCapturingVideo: async () => {},
      stopCapturingVideo: async () => {},
      ...overrides,
      getVideoFrameData: async () => getFrame(++this.requests),
    };
  }

  /** Resolves after so many more requests for a frame. */
  async polled(count) {
    for (const wanted = this.requests + count; this.requests < wanted;) await sleep(10);
  }
}

class FakeJob {
  #listeners = [];
  #tests = 0;

  constructor(browser = new FakeBrowser()) {
    this.browser = browser;
  }

  on(event, listener) {
    this.#listeners.push({ event, listener });
  }

  emit(name, payload) {
    return Promise.all(this.#listeners.filter(({ event }) => event === name).map(({ listener }) => listener(payload)));
  }

  async runTest({ name = 'test', frame, fails, browser = this.browser, skip, legacy, body = () => sleep(100) } = {}) {
    const index = ++this.#tests;
    const test = { id: `id${index}`, name, skip, fixture: { name: 'Shop' } };
    const testRun = { id: `run${index}`, test, errs: [], browserConnection: browser };
    await this.emit('test-run-create', { testRun, test, index, legacy });
    browser.frame = frame ?? browser.frame;
    if (body && !skip) {
      await this.emit('test-run-ready', { index });
      await body({ testRun, index });
    }
    if (fails) testRun.errs.push({ errMsg: fails });
    await this.emit('test-run-before-done', { index });
  }
}

module.exports = { FakeBrowser, FakeJob };
