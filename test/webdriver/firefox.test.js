const { Builder, By } = require('selenium-webdriver');
const { Options, ServiceBuilder } = require('selenium-webdriver/firefox');
const { record } = require('framereel/webdriver');
const { firefoxPath } = require('../../scripts/browsers');
const { geckodriverPath } = require('../../scripts/setup/geckodriver');
const { untilEndsOn } = require('../e2e/fixtures/pages');
const { useSite } = require('../e2e/fixtures/site');
const { useDisplays } = require('../support/display');
const { useFolder } = require('../support/files');
const { missOf } = require('../support/marks');
const { needs } = require('../support/needs');
const { scenes } = require('../support/reader');

const file = useFolder();
const site = useSite();
const startDisplay = useDisplays();

function launch(...flags) {
  return new Builder()
    .forBrowser('firefox')
    .setFirefoxOptions(new Options().setBinary(firefoxPath()).addArguments('--width=500', '--height=500', ...flags))
    .setFirefoxService(new ServiceBuilder(geckodriverPath()).setEnvironment({ ...process.env }))
    .build();
}

(needs('geckodriver', geckodriverPath()) ? describe : describe.skip)('Selenium with Firefox', () => {
  let driver;
  afterEach(() => driver.quit());

  test('the page is shown after each of 24 clicks, also inside a cross-site frame, and a click is marked', async () => {
    driver = await launch('--headless');
    for (const path of ['/steps', '/cross-site-steps']) {
      await driver.get(site(path));
      const recording = await record(driver, file('a.mp4'), { encoding: { r: 120 } });
      if (path !== '/steps') await driver.switchTo().frame(driver.findElement(By.id('frame')));
      const button = await driver.findElement(By.id('next'));
      for (let clicks = 0; clicks < 24; clicks++) await button.click();
      await recording.stop();
      expect([scenes(file('a.mp4')).join(' '), recording.warnings]).toEqual([`BLUE${' RED GREEN BLUE'.repeat(8)}`, []]);
      expect(await button.getAttribute('value')).toBe('24');
    }
    await driver.get(site('/framed'));
    const recording = await record(driver, file('a.mp4'), { marks: true });
    await driver.switchTo().frame(0);
    await driver.findElement(By.id('target')).click();
    await recording.stop();
    expect(missOf(file('a.mp4'))).toBeLessThan(3);
  });

  test('its window serves, also while the test is in a cross-site frame', async () => {
    await startDisplay({ screen: '800x700x24', asDefault: true });
    driver = await launch();
    await driver.get(site('/cross-site-steps'));
    const recording = await record(driver, file('a.mp4'), { capture: 'window' });
    await driver.switchTo().frame(0);
    for (const colour of ['RED', 'GREEN']) {
      await driver.findElement(By.id('next')).click();
      await untilEndsOn(file('a.partial.mp4'), colour);
    }
    expect(recording.capture).toBe('window');
    await recording.stop();
    expect([scenes(file('a.mp4')), recording.warnings]).toEqual([['BLUE', 'RED', 'GREEN'], []]);
  });
});
