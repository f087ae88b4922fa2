// TestCafe has no plug-in point for its recorder, so this replaces four of its private methods.
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { FramereelError, messageOf } from '../errors';
import { addon } from '../addon/addon';
import { drawsCursor } from './cursor';
import { addLaunchFlags, noteRun } from './launch';
import { VideoRecorder } from './recorder';
import type { VideoOptions } from './recorder-settings';

type Method = (this: object, ...args: never[]) => unknown;
type Prototype = Record<string, Method | undefined>;

interface Runner {
  _messageBus?: object;
  configuration: { getOption(name: string): unknown; mergeOptions(options: object): void };
}

interface Task {
  videos?: object;
}

const recordersOf = new WeakMap<object, VideoRecorder[]>();
/** By the root folder of each hooked copy of TestCafe. */
const hooks = new Map<string, { users: number; undo: () => void }>();

const unsupported = (message: string, cause?: unknown) =>
  new FramereelError('TESTCAFE_UNSUPPORTED', message, { cause });

/** The copy that is running, as with a global install, or else the one that the project would load. */
function findTestCafe(): string[] {
  const running = Object.keys(require.cache).flatMap(
    (file) => /^(.*[/\\]testcafe)[/\\]lib[/\\](?:index|cli[/\\]cli)\.js$/.exec(file)?.[1] ?? [],
  );
  if (running.length > 0) return [...new Set(running)];
  const paths = [process.cwd(), ...(require.main ? [require.main.path] : []), __dirname];
  try {
    return [dirname(require.resolve('testcafe/package.json', { paths }))];
  } catch (error) {
    throw unsupported('framereel cannot find TestCafe: install it with npm install --save-dev testcafe@3', error);
  }
}

async function finishVideos({ videos }: Task): Promise<void> {
  await Promise.all((recordersOf.get(videos ?? {}) ?? []).map((recorder) => recorder.finish()));
}

const videosMethodsIn = (root: string) => ({
  _createVideoRecorder: () =>
    function (this: object, ...[job, basePath, options, ...rest]: ConstructorParameters<typeof VideoRecorder>) {
      const marks = options?.marks ?? !drawsCursor(root);
      const recorder = new VideoRecorder(job, basePath, { ...options, marks }, ...rest);
      recordersOf.set(this, [...(recordersOf.get(this) ?? []), recorder]);
      return recorder;
    },
});

const runnerMethods = {
  // The runner refuses to record unless it finds an ffmpeg, though it never runs it.
  _validateVideoOptions: (original: Method) =>
    async function (this: object) {
      const { configuration, _messageBus: messageBus } = this as Runner;
      const records = Boolean(configuration.getOption('videoPath'));
      if (records && !configuration.getOption('videoOptions')) configuration.mergeOptions({ videoOptions: {} });
      const options = records ? (configuration.getOption('videoOptions') as VideoOptions) : undefined;
      noteRun(messageBus, options);
      if (!options || options.ffmpegPath) return original.call(this);
      options.ffmpegPath = 'unused';
      try {
        return await original.call(this);
      } finally {
        delete options.ffmpegPath;
      }
    },
  // Nothing in TestCafe waits for a recorder at the end of a run...
  _getTaskResult: (original: Method) =>
    async function (this: object, ...args: never[]) {
      try {
        return await original.apply(this, args);
      } finally {
        await finishVideos(args[0] as unknown as Task);
      }
    },
  // ...or when a run is cancelled, and here the browsers are still open.
  _disposeTaskAndRelatedAssets: (original: Method) =>
    async function (this: object, ...args: never[]) {
      const task = args[0] as unknown as Task & { abort?(): void };
      task.abort?.();
      await finishVideos(task);
      return original.apply(this, args);
    },
};

function hook(root: string): () => void {
  const load = createRequire(join(root, 'package.json'));
  const { version } = load('./package.json') as { version: string };
  const refuse = (reason: string, cause?: unknown) =>
    unsupported(
      `framereel cannot hook TestCafe ${version} in ${root}: ${reason}. It works with TestCafe 3: npm install --save-dev testcafe@3`,
      cause,
    );

  const classes = { './lib/video-recorder/videos.js': videosMethodsIn(root), './lib/runner/index.js': runnerMethods };
  // Everything is found before anything is replaced.
  const patches = Object.entries(classes).flatMap(([file, methods]) => {
    let prototype: Prototype | undefined;
    try {
      ({ prototype } = load(file) as { prototype?: Prototype });
    } catch (error) {
      throw refuse(messageOf(error).split('\n')[0] ?? '', error);
    }
    return Object.entries<(original: Method) => Method>(methods).map(([name, replace]) => {
      const original = prototype?.[name];
      if (!prototype || typeof original !== 'function') throw refuse(`${file} has no method ${name}`);
      return { prototype, name, original, replacement: replace(original) };
    });
  });
  for (const { prototype, name, replacement } of patches) prototype[name] = replacement;
  const restoreFlags = addLaunchFlags(load);
  return () => {
    restoreFlags();
    for (const { prototype, name, original } of patches) prototype[name] = original;
  };
}

function addonLoads(): boolean {
  try {
    addon();
    return true;
  } catch (error) {
    // With NODE_OPTIONS this runs again in each process that TestCafe's command starts.
    if (!process.env.FRAMEREEL_WARNED) {
      const message = `TestCafe keeps its own video recorder. ${messageOf(error)}`;
      process.emitWarning(message, { type: 'FramereelWarning', code: 'ADDON_UNAVAILABLE' });
    }
    process.env.FRAMEREEL_WARNED = '1';
    return false;
  }
}

/** Makes TestCafe record its videos with framereel, where its addon loads. Returns a function that undoes it. */
export function install(): () => void {
  if (!addonLoads()) return () => {};
  const roots = findTestCafe();
  for (const root of roots) {
    const entry = hooks.get(root) ?? { users: 0, undo: hook(root) };
    entry.users++;
    hooks.set(root, entry);
  }
  return () => {
    for (const root of roots.splice(0)) {
      const entry = hooks.get(root);
      if (!entry || --entry.users > 0) continue;
      entry.undo();
      hooks.delete(root);
    }
  };
}
