import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** Whether this copy of TestCafe shows a cursor in the page. The picture of it was damaged when 3.7.6 was packed. */
export function drawsCursor(root: string): boolean {
  const sprite = join(root, 'lib/client/ui/sprite.png');
  return existsSync(sprite) && readFileSync(sprite, 'latin1').startsWith('\x89PNG');
}
