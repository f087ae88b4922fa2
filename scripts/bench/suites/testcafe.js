const { Selector } = require('testcafe');
const { APP_URL, NOTE } = require('./app');

fixture('Orders').page(APP_URL);

for (let i = 1; i <= 10; i++) {
  test(`order ${i}`, (t) =>
    t.click('#edit').typeText('#note', NOTE).click('#save').expect(Selector('body.saved').exists).ok());
}
