const { Selector } = require('testcafe');

fixture('Tea shop').page('../shop.html');

test('fills the basket', async (t) => {
  await t.click('#sencha').click('#oolong').expect(Selector('#count').textContent).eql('2');
});

test('pays', async (t) => {
  await t.click('#assam').typeText('#card', '4242 4242').click('#pay');
  await t.expect(Selector('#status').textContent).eql('Thank you!');
});

test('fails on purpose', async (t) => {
  await t.click('#assam').typeText('#card', '1111 2222').click('#pay');
  await t.expect(Selector('#status').textContent).eql('Thank you!', { timeout: 1000 });
});
