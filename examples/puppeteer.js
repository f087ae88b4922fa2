// Records a Puppeteer page. Run: node examples/puppeteer.js
const { pathToFileURL } = require('node:url');
const { record } = require('framereel/puppeteer');
const puppeteer = require('puppeteer-core');
const { chromiumOptions } = require('../scripts/browsers');

async function main() {
  const browser = await puppeteer.launch({ ...chromiumOptions(), defaultViewport: { width: 1280, height: 720 } });
  const page = await browser.newPage();
  await page.goto(pathToFileURL(`${__dirname}/shop.html`).href);

  const recording = await record(page, 'artifacts/puppeteer.mp4', { encoding: { crf: 20 } });
  await page.click('#assam');
  await page.type('#card', '4242 4242', { delay: 100 });
  await page.click('#pay');
  console.log(await recording.stop());
  await browser.close();
}

main();
