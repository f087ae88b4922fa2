// The files from which HLS reads its AES-128 key. Like a filter's, they must be listed.
import { readFileSync } from 'node:fs';
import type { Libav, Pairs } from '../types';
import { badValue } from '../parse/option-map';

const KEY_INFO = 'hls_key_info_file';

export function withKeyFiles(options: Pairs, { filterAssets: assets }: Libav): Pairs {
  return options.map(([key, value]) => {
    if (key !== KEY_INFO || !assets) return [key, value];
    const [uri, keyFile, iv = ''] = readFileSync(assets.allowed(value), 'utf8')
      .replace(/^\uFEFF/, '')
      .split(/\r\n?|\n/);
    if (!uri || !keyFile)
      throw badValue({ key, value }, "expected a file with the key's URL and its path on two lines");
    // The muxer reads it for each segment, so it gets a copy that cannot come to name another file.
    return [key, assets.textFile([uri, assets.allowed(keyFile), iv].join('\n'))];
  });
}
