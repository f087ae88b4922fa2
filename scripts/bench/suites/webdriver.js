/* global $, browser */
const { pathToFileURL } = require('node:url');

for (let i = 1; i <= 10; i++) {
  it(`order ${i}`, async () => {
    await browser.url(pathToFileURL(`${__dirname}/../../.cache/bench/orders.html`).href);
    await $('textarea').setValue('Deliver to the back door');
    await $('h3').click();
    await browser.pause(500);
  });
}
