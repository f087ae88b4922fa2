const { chromium } = require('playwright-core');
const { chromiumArgs } = require('../../dist/display');
const { chromiumOptions } = require('../../scripts/browsers');

/** One Chromium for the file's tests. The result opens a URL in a new page. */
function useChromium() {
  let browser;
  beforeAll(
    async () =>
      (browser = await chromium.launch({
        ...chromiumOptions(),
        args: chromiumArgs([...chromiumOptions().args, '--allow-file-access-from-files']),
      })),
  );
  afterAll(() => browser.close());
  return async (url) => {
    const page = await browser.newPage();
    await page.goto(url);
    return page;
  };
}

/** What a video element shows at these points, once it has a frame. */
function shownBy(locator, points) {
  return locator.evaluate(async (video, at) => {
    while (video.readyState < 2 || video.seeking) {
      if (video.error) throw new Error(video.error.message);
      await new Promise(requestAnimationFrame);
    }
    const pen = new OffscreenCanvas(video.videoWidth, video.videoHeight).getContext('2d');
    pen.drawImage(video, 0, 0);
    return at.map(([x, y]) => [...pen.getImageData(x, y, 1, 1).data.slice(0, 3)]);
  }, points);
}

module.exports = { shownBy, useChromium };
