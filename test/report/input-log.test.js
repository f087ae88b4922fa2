const { FOCUSED_FIELDS_SCRIPT, InputLog } = require('../../dist/report/input-log');
const { Secrets } = require('../../dist/report/secrets');
const { runInNewContext } = require('node:vm');

const ordinary = (value) => ({ value, confidential: false });
const password = (value) => ({ value, confidential: true });

/** Each entry is an input, and the fields that have the focus after it. */
async function hiding(text, ...entries) {
  const secrets = new Secrets();
  const log = new InputLog(secrets);
  for (const [input, fields] of entries) {
    log.add(input);
    log.locate(input, async () => fields ?? Promise.reject(new Error('the page has navigated')));
  }
  await log.located();
  const plain = log.flush();
  return [secrets.hide(text), ...plain];
}

test.each([
  ['an ordinary field holds it', [ordinary('Order')], 'Order 1001'],
  ['the page has regrouped it', [ordinary('OR-DER')], 'Order 1001'],
  ['a password field holds it', [password('Order')], '••• 1001'],
  ['a password field in another frame holds it too', [ordinary('Order'), password('Order')], '••• 1001'],
  ['the focus has moved on', [ordinary('')], '••• 1001'],
  ['nothing has the focus', [], '••• 1001'],
  ['the page does not answer', undefined, '••• 1001'],
])('after typing "Order", when %s', async (_, fields, text) => {
  expect((await hiding('Order 1001', [{ text: 'Order' }, fields]))[0]).toBe(text);
});

test('keys count as one text for each field, and a text that is also a password is not called plain', async () => {
  const keys = (text, field) => [...text].map((key, i) => [{ key }, [field(text.slice(0, i + 1))]]);
  const entries = [...keys('anna', ordinary), ...keys('xk', password), [{ key: 'Shift' }], ...keys('9z', password)];
  expect(await hiding('anna xk9z', ...entries, [{ text: 'xk9z again' }, [ordinary('xk9z again')]])).toEqual([
    'anna •••',
    'anna',
  ]);
});

test.each([
  [{ type: 'search', name: 'q' }, 'none', false],
  [{ type: 'password' }, 'disc', true],
  [{ type: 'text', id: 'shown-password' }, 'none', true],
  [{ autocomplete: 'one-time-code' }, 'none', true],
  [{ name: 'pin' }, 'circle', true],
])('a field with %j that shows its text as %s is confidential: %s', (attributes, webkitTextSecurity, confidential) => {
  const field = { value: 'a', getAttribute: (name) => attributes[name] ?? null };
  const document = { activeElement: { shadowRoot: { activeElement: field } } };
  const page = { document, getComputedStyle: () => ({ webkitTextSecurity }) };
  expect(runInNewContext(FOCUSED_FIELDS_SCRIPT, page)).toEqual([{ value: 'a', confidential }]);
});
