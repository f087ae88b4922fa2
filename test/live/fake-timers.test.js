const { setTimeout: sleep } = require('node:timers/promises');
const { FakeBrowser } = require('../support/fake-testcafe');
const { useFolder } = require('../support/files');
const { RED, png } = require('../support/images');
const { colours } = require('../support/reader');

const file = useFolder();
afterEach(() => jest.useRealTimers());

test("a test's fake timers neither stop a video's time nor hurry it, even if they come before the package", async () => {
  jest.useFakeTimers();
  const { VideoRecorderProcess } = require('../..');
  const browser = new FakeBrowser();
  const recorder = new VideoRecorderProcess(file('a.mp4'), '', browser);
  await recorder.startCapturing();
  await sleep(500);
  jest.advanceTimersByTime(3_600_000);
  browser.frame = png(RED);
  await browser.polled(2);
  await recorder.finishCapturing();
  const shown = colours(file('a.mp4'));
  expect([shown[13], shown.at(-1), jest.getTimerCount()]).toEqual(['BLUE', 'RED', 0]);
  expect(shown.length).toBeLessThan(30 * 120);
});
