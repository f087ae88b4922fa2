// Node takes longer to find and open some fifty small modules than to run them, so they ship as one.
const { bin, dependencies, exports: entryPoints, peerDependencies } = require('./package.json');

const PUBLIC = [...Object.values(entryPoints), bin.framereel].flatMap(
  (file) => /dist\/(.*)\.js$/.exec(file)?.[1] ?? [],
);
const FOR_TESTS = [
  'cli/image-stream',
  'addon/addon',
  'writer/slot-clock',
  'options/plan/plan',
  'live/blank',
  'live/live-recording',
  'live/viewport-gate',
  'report/page',
  'report/secrets',
  'testcafe/path-pattern',
  'testcafe/single-file',
];

module.exports = {
  input: Object.fromEntries([...PUBLIC, ...FOR_TESTS].map((name) => [name, `lib/${name}.ts`])),
  platform: 'node',
  external: Object.keys({ ...dependencies, ...peerDependencies }),
  output: {
    dir: 'dist',
    format: 'cjs',
    strict: true,
    esModule: true,
    exports: 'named',
    codeSplitting: {
      groups: [{ name: 'core', test: /lib.(options.\w+|options|addon|io|jobs|writer|live).[\w-]+\.ts$/ }],
    },
    // Two folders deep, like the sources that find the package's root from their own place.
    chunkFileNames: 'chunks/[name].js',
  },
};
