const { pathToFileURL } = require('node:url');
const { expect, test } = require('framereel/playwright-test');

test('pays', async ({ page, recording }) => {
  await page.goto(pathToFileURL(`${__dirname}/../shop.html`).href);
  await page.click('#assam');
  recording?.addChapter('Checkout');
  await page.locator('#card').pressSequentially('4242 4242', { delay: 100 });
  await page.click('#pay');
  await expect(page.locator('#status')).toHaveText('Thank you!');
});
