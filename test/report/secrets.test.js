const fc = require('fast-check');
const { inspect } = require('node:util');
const { Secrets, Typing } = require('../../dist/report/secrets');

function hiding(typed, text) {
  const secrets = new Secrets();
  for (const secret of typed) secrets.add(secret);
  return secrets.hide(text);
}

test.each([
  [['Winter-one', 'Winter-two'], "'Winter-two' is not 'Winter-one'", "'•••' is not '•••'"],
  [['4242 4242'], 'card 4242-4242, or 42424242', 'card •••, or •••'],
  [['straße 5é'], 'STRASSE 5É and stra%C3%9Fe+5%C3%A9', '••• and •••'],
  [['100%41&amp;'], '100%41&amp; 100%2541%26amp%3B', '••• •••'],
  [['!?*'], 'got !?* here', 'got ••• here'],
  [['a', '12'], 'a cat has 12 of 123', '••• cat has ••• of 123'],
  [['Deliver to the back door', ' ', ''], 'expected 1 to equal 2', 'expected 1 to equal 2'],
])('after %j, "%s" reads "%s"', (typed, text, hidden) => expect(hiding(typed, text)).toBe(hidden));

test('what is typed key by key, or a digit to a field, is hidden as a whole', () => {
  const secrets = new Secrets();
  const typing = new Typing(secrets);
  for (const key of ['p', 'Shift', 'Shift+KeyI', 'n', 'Digit7', 'Enter']) typing.key(key);
  for (const digit of '8305') typing.text(digit);
  typing.end();
  expect(secrets.hide('pIn7 then Enter then 8305')).toBe('••• then Enter then •••');
});

test('no typed text is left, in any spelling, whole or cut short, beside others that begin alike', () => {
  const unit = fc.constantFrom(...'abXY19 %&\\\'"<>+-_/=?.!éßİıσςЖ日本😀\n\t');
  const text = (minLength) => fc.string({ unit, minLength, maxLength: 20 });
  const SPELLINGS = [
    (secret) => secret,
    encodeURIComponent,
    encodeURI,
    (secret) => encodeURIComponent(encodeURIComponent(secret)),
    (secret) => String(new URLSearchParams({ k: secret })).slice(2),
    (secret) => JSON.stringify(secret).slice(1, -1),
    (secret) => inspect(secret, { breakLength: Infinity }).slice(1, -1),
    (secret) => secret.replace(/[^ -[\]-~]/g, (each) => `\\u${each.charCodeAt(0).toString(16).padStart(4, '0')}`),
    (secret) => secret.replace(/[&<>"']/g, (each) => `&#${each.charCodeAt(0)};`),
  ];
  const CASES = [(secret) => secret, (secret) => secret.toUpperCase(), (secret) => secret.normalize('NFD')];
  const property = fc.property(
    text(0),
    fc.array(text(0), { minLength: 1, maxLength: 3 }),
    fc.constantFrom(...SPELLINGS),
    fc.constantFrom(...CASES),
    fc.nat(30),
    (start, ends, spell, change, kept) => {
      // Space around a text is not part of the secret.
      const typed = ends.map((end) => `k${start}${end}z`);
      const quoted = typed.map((secret) => spell(change([...secret].slice(0, 30 + kept).join(''))));
      expect(hiding(typed, `«${quoted.join('|')}»`)).toBe(`«${typed.map(() => '•••').join('|')}»`);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 1500 });
});
