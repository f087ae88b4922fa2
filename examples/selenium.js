// Records a Selenium session. Run: node examples/selenium.js
const { pathToFileURL } = require('node:url');
const { record } = require('framereel/webdriver');
const { Builder, By } = require('selenium-webdriver');
const { ServiceBuilder } = require('selenium-webdriver/chrome');
const { chromedriverPath, chromiumCapabilities } = require('../scripts/browsers');

async function main() {
  const driver = await new Builder()
    .withCapabilities(chromiumCapabilities('--headless', '--window-size=1280,860'))
    .setChromeService(new ServiceBuilder(chromedriverPath()))
    .build();

  const recording = await record(driver, 'artifacts/selenium.mp4');
  await driver.get(pathToFileURL(`${__dirname}/shop.html`).href);
  await driver.findElement(By.id('assam')).click();
  await driver.findElement(By.id('card')).sendKeys('4242 4242');
  await driver.findElement(By.id('pay')).click();
  console.log(await recording.stop());
  await driver.quit();
}

main();
