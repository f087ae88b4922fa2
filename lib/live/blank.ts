import { addon } from '../addon/addon';
import { debug } from '../debug';
import { messageOf } from '../errors';

/** True for a browser's JPEG or PNG that shows nothing but an empty page. */
export function isBlank(image: Uint8Array): boolean {
  try {
    return addon().isBlank(image);
  } catch (error) {
    // The writer warns of the damage.
    debug(`cannot tell whether a frame is blank: ${messageOf(error)}`);
    return false;
  }
}
