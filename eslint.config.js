const js = require('@eslint/js');
const { defineConfig, globalIgnores } = require('eslint/config');
const globals = require('globals');
const typescript = require('typescript-eslint');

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
    files: ['lib/**/*.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    // An async function turns a throw into a rejection, which callers rely on.
    rules: { '@typescript-eslint/require-await': 'off', '@typescript-eslint/triple-slash-reference': 'off' },
  },
);
