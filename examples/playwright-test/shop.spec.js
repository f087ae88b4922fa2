const { pathToFileURL } = require('node:url');
const { expect, test } = require('@playwright/test');

test('pays', async ({ page }) => {
  await test.step('Choose a tea', async () => {
    await page.goto(pathToFileURL(`${__dirname}/../shop.html`).href);
    await page.click('#assam');
  });
  await test.step('Pay', async () => {
    await page.locator('#card').pressSequentially('4242 4242', { delay: 100 });
    await page.click('#pay');
    await expect(page.locator('#status')).toHaveText('Thank you!');
  });
});
