// While anything is being written, an exit of the process waits briefly for it. Otherwise no handler is installed.
import { addon } from './addon';

const pending = new Set<{ prepare?: () => void }>();

function onExit(): void {
  // What `prepare` starts is added to the set, and so is visited too.
  for (const { prepare } of pending) prepare?.();
  addon().windDown();
}

/** `prepare` may start native work, but nothing asynchronous runs after it. Returns the function that lets go. */
export function holdExit(prepare?: () => void): () => void {
  const entry = { prepare };
  if (pending.size === 0) process.on('exit', onExit);
  pending.add(entry);
  return () => {
    if (pending.delete(entry) && pending.size === 0) process.off('exit', onExit);
  };
}
