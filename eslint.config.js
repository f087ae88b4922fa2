const js = require('@eslint/js');
const { defineConfig, globalIgnores } = require('eslint/config');
const globals = require('globals');
const typescript = require('typescript-eslint');

// A folder of lib imports only from the layers before its own.
const LAYERS = [
  ['options'],
  ['addon'],
  ['io'],
  ['jobs'],
  ['command'],
  ['writer'],
  ['live'],
  ['display'],
  ['report'],
  ['attempt'],
  ['testcafe', 'playwright', 'puppeteer', 'webdriver'],
  ['cli'],
];
const importDirection = LAYERS.flatMap((layer, index) =>
  layer.map((folder) => {
    const barred = [
      ...LAYERS.slice(index)
        .flat()
        .filter((other) => other !== folder),
      'index',
    ];
    const patterns = [
      { regex: `^(\\.\\./)+(${barred.join('|')})(/|$)`, message: `lib/${folder} comes before it or beside it.` },
    ];
    return { files: [`lib/${folder}/**/*.ts`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
  }),
);

module.exports = defineConfig(
  globalIgnores(['dist', 'build', '.cache', 'artifacts', '**/node_modules']),
  js.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error', 'prefer-const': 'error' } },
  { files: ['**/*.js'], languageOptions: { sourceType: 'commonjs' } },
  {
    // These hold functions that run in the page, and TestCafe's tests.
    files: ['test/**', 'examples/**', 'scripts/bench/**'],
    languageOptions: { globals: { ...globals.jest, ...globals.browser, fixture: 'readonly' } },
  },
  {
    files: ['lib/**/*.{ts,mts}'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    // An async function turns a throw into a rejection, which callers rely on.
    rules: { '@typescript-eslint/require-await': 'off', '@typescript-eslint/triple-slash-reference': 'off' },
  },
  {
    files: ['lib/**/*.ts'],
    ignores: ['lib/time.ts'],
    rules: {
      'no-restricted-globals': [
        'error',
        ...['performance', 'setTimeout', 'setInterval', 'setImmediate', 'queueMicrotask'].map((name) => ({
          name,
          message: 'A test may have faked it: use lib/time.ts.',
        })),
      ],
    },
  },
  { files: ['test/**/*.ts'], extends: [typescript.configs.recommended] },
  importDirection,
);
