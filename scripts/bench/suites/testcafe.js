fixture('Orders').page('../../.cache/bench/orders.html');

for (let i = 1; i <= 10; i++)
  test(`order ${i}`, (t) => t.typeText('textarea', 'Deliver to the back door').click('h3').wait(500));
