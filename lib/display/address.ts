// Where the X server of a display listens, and the cookie that it wants.
import { lookup } from 'node:dns/promises';
import { readFile } from 'node:fs/promises';
import { homedir, hostname } from 'node:os';
import { join } from 'node:path';
import { BlockList, isIPv6 } from 'node:net';
import type { DisplayAddress } from '../addon/display';
import { debug } from '../debug';
import { messageOf } from '../errors';

const FIRST_PORT = 6000;
/** The kinds of host that an entry of an authority file can name. */
const [INTERNET, INTERNET6, LOCAL, ANY_HOST] = [0, 6, 256, 65535];

export const authorityFile = (): string => process.env.XAUTHORITY || join(homedir(), '.Xauthority');

/** An entry is a family, and four fields that each follow their length. A file that is cut short has fewer. */
function* entriesOf(file: Buffer) {
  for (let at = 0; at + 2 <= file.length;) {
    const family = file.readUInt16BE(at);
    const fields = [];
    for (at += 2; fields.length < 4 && at + 2 <= file.length; at += 2 + file.readUInt16BE(at))
      fields.push(file.subarray(at + 2, at + 2 + file.readUInt16BE(at)));
    const [host, number, scheme, cookie] = fields;
    if (host && cookie && String(scheme) === 'MIT-MAGIC-COOKIE-1')
      yield { family, host, number: String(number), cookie };
  }
}

/** Whether an entry is filed under this address, however that is spelled. */
function isFiledUnder(address: string, { family, host }: { family: number; host: Buffer }): boolean {
  if (family === INTERNET) return host.join('.') === address;
  if (family !== INTERNET6 || host.length !== 16 || !isIPv6(address)) return false;
  const filed = new BlockList();
  filed.addAddress(host.toString('hex').replace(/.{4}(?!$)/g, '$&:'), 'ipv6');
  return filed.check(address, 'ipv6');
}

/** `address` is there for TCP. */
async function cookieFor(number: number, address?: string): Promise<Uint8Array | undefined> {
  // Many servers want none.
  const file = await readFile(authorityFile()).catch((error: unknown) => debug(`no cookie: ${messageOf(error)}`));
  const entries = [...entriesOf(file ?? Buffer.alloc(0))].filter((entry) => ['', `${number}`].includes(entry.number));
  // xauth files 127.0.0.1 under the machine's name, but Debian's 127.0.1.1 under that address.
  const isThisMachine = address === undefined || /^(127\.|::1$)/.test(address);
  const local = isThisMachine ? entries.filter(({ family }) => family === LOCAL) : [];
  const entry =
    entries.find((each) => address !== undefined && isFiledUnder(address, each)) ??
    entries.find((each) => each.family === ANY_HOST || (local.includes(each) && String(each.host) === hostname())) ??
    // A container has another name than the machine whose file it was given.
    local[0];
  return entry?.cookie;
}

/** Undefined for a name that is not `[host]:number[.screen]`. */
export async function addressOf(name: string): Promise<DisplayAddress | undefined> {
  const parts = /^(?:(unix|tcp|inet6?)\/)?\[?([^/[\]]*?)\]?:(\d{1,9})(?:\.(\d{1,3}))?$/.exec(name);
  if (!parts) return undefined;
  const [, protocol, host] = parts;
  const [number, screen] = [Number(parts[3]), Number(parts[4] ?? 0)];
  if (protocol ? protocol === 'unix' : !host || host === 'unix')
    return { socketPath: `/tmp/.X11-unix/X${number}`, screen, cookie: await cookieFor(number) };
  if (FIRST_PORT + number > 65535) return undefined;
  const found = await lookup(host || 'localhost', { all: true });
  const { address } = found.find(({ family }) => family === 4) ?? found[0] ?? { address: '' };
  return { host: address, port: FIRST_PORT + number, screen, cookie: await cookieFor(number, address) };
}
