// While anything is being written, an exit of the process waits briefly for it. Otherwise no handler is installed.
import { addon } from './addon';

interface ExitWork {
  /** It may start native work, but nothing asynchronous runs after it. */
  prepare?: () => void;
  /** Once the native work has ended, which may have needed what this removes. */
  cleanUp?: () => void;
}

const pending = new Set<ExitWork>();

function onExit(): void {
  // What `prepare` starts is added to the set, and so is visited too.
  for (const { prepare } of pending) prepare?.();
  addon().windDown();
  for (const { cleanUp } of pending) cleanUp?.();
}

/** Returns the function that lets go. */
export function holdExit(prepare?: ExitWork['prepare'], cleanUp?: ExitWork['cleanUp']): () => void {
  const entry = { prepare, cleanUp };
  if (pending.size === 0) process.on('exit', onExit);
  pending.add(entry);
  return () => {
    if (pending.delete(entry) && pending.size === 0) process.off('exit', onExit);
  };
}
