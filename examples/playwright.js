// Records a Playwright page, with chapters and a pause. Run: node examples/playwright.js
const { pathToFileURL } = require('node:url');
const { record } = require('framereel/playwright');
const { chromium } = require('playwright-core');
const { chromiumOptions } = require('../scripts/browsers');

async function main() {
  const browser = await chromium.launch({ ...chromiumOptions(), slowMo: 300 });
  const page = await browser.newPage();
  await page.goto(pathToFileURL(`${__dirname}/shop.html`).href);

  const recording = await record(page, 'artifacts/playwright.mp4');
  recording.addChapter('Basket');
  await page.click('#sencha');
  recording.pause();
  await page.fill('#card', '4242 4242');
  recording.resume();
  recording.addChapter('Checkout');
  recording.addCaption('click #pay');
  await page.click('#pay');
  console.log(await recording.stop());
  await browser.close();
}

main();
