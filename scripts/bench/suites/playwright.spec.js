const { expect, test } = require('@playwright/test');
const { APP_URL, NOTE } = require('./app');

const { tests, rounds } = JSON.parse(process.env.BENCH_RECORDER);

for (let i = 1; i <= tests; i++) {
  test(`order ${i}`, async ({ page }) => {
    for (let round = 0; round < rounds; round++) {
      await page.goto(APP_URL);
      await page.click('#edit');
      await page.click('#note');
      await page.locator('#note').pressSequentially(NOTE, { delay: 20 });
      await page.click('#save');
      // A selector is looked for less and less often, which would round each test's length up to half a second.
      await page.waitForFunction(() => document.body.matches('.saved'));
      await expect(page.locator('#note')).toHaveValue(NOTE);
    }
  });
}
