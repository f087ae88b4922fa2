// Node takes longer to find and open some fifty small modules than to run them, so they ship as one.
const { bin, dependencies, exports: entryPoints, peerDependencies } = require('./package.json');

const PUBLIC = [...Object.values(entryPoints), bin.framereel].flatMap(
  (file) => /dist\/(.*)\.js$/.exec(file.default ?? file)?.[1] ?? [],
);
const FOR_TESTS = [
  'cli/image-stream',
  'addon/addon',
  'writer/slot-clock',
  'options/plan/plan',
  'time',
  'display/address',
  'display/connection',
  'display/browser-window',
  'display/window-source',
  'live/blank',
  'live/cdp-screencast',
  'live/deadline',
  'live/page-activity',
  'live/live-recording',
  'live/screencast-source',
  'live/viewport-gate',
  'playwright/settings',
  'report/fallbacks',
  'report/input-log',
  'report/page',
  'report/secrets',
  'testcafe/cursor',
  'testcafe/path-pattern',
  'testcafe/single-file',
];

const LAZY = 'testcafe/classes';

/** The main entry exports what LAZY does through getters, and this makes the first of them load the file. */
const loadOnFirstUse = {
  name: 'load-on-first-use',
  resolveId: (id) => (id === `./${LAZY}` ? { id: `./${LAZY}.js`, external: true } : null),
  renderChunk(code, { name }) {
    const load = `require("./${LAZY}.js")`;
    return name === 'index' ? code.replace(load, `new Proxy({}, { get: (_, name) => ${load}[name] })`) : null;
  },
};

const commonJs = {
  input: Object.fromEntries([...PUBLIC, LAZY, ...FOR_TESTS].map((name) => [name, `lib/${name}.ts`])),
  platform: 'node',
  plugins: [loadOnFirstUse],
  makeAbsoluteExternalsRelative: false,
  external: [...Object.keys({ ...dependencies, ...peerDependencies }), /prebuilds.packages\.js$/],
  output: {
    dir: 'dist',
    format: 'cjs',
    strict: true,
    esModule: true,
    dynamicImportInCjs: false,
    exports: 'named',
    codeSplitting: {
      groups: [{ name: 'core', test: /lib.(options.\w+|options|addon|io|jobs|writer).[\w-]+\.ts$/ }],
    },
    // Two folders deep, like the sources that find the package's root from their own place.
    chunkFileNames: 'chunks/[name].js',
  },
};

const playwrightTestModule = {
  input: 'lib/playwright/test.mts',
  external: ['@playwright/test', './test.js'],
  makeAbsoluteExternalsRelative: false,
  output: { file: 'dist/playwright/test.mjs', format: 'esm' },
};

module.exports = [commonJs, playwrightTestModule];
