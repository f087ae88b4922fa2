/* global $, browser */
const { APP_URL, NOTE } = require('./app');

for (let i = 1; i <= 10; i++) {
  it(`order ${i}`, async () => {
    await browser.url(APP_URL);
    await $('#edit').click();
    await $('#note').waitForStable();
    await $('#note').setValue(NOTE);
    await $('#save').click();
    await $('body.saved').waitForExist();
  });
}
