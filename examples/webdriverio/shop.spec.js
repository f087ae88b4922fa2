/* global $, browser */
const { pathToFileURL } = require('node:url');

describe('The shop', () => {
  beforeEach(() => browser.url(pathToFileURL(`${__dirname}/../shop.html`).href));

  it('takes a card', async () => {
    await $('#assam').click();
    await $('#card').setValue('4242 4242');
    await $('#pay').click();
    await expect($('#status')).toHaveText('Thank you!');
  });
});
