// A PacketWriter's `encoding`, of which only the format's options can act.
import { FramereelError } from '../../errors';
import { chooseFormat, withMuxerDefaults } from '../format/formats';
import { codecTag, takeOverwrite } from './plan';
import { didYouMean } from '../messages/suggest';
import type { Encoding, EncodingArguments, Libav, Pairs, Plan } from '../types';
import { Words } from '../parse/words';

export function planPackets(encoding: Encoding | EncodingArguments, libav: Libav, path: string | undefined): Plan {
  const words = new Words(encoding, libav, true);
  const format = chooseFormat(libav, words.take('f'), path);
  const [overwrite, tag] = [takeOverwrite(words), codecTag(words.take('tag')?.value)];
  const namesOf = (kind: 'encoder' | 'muxer', owner: string) => libav.listOptions(kind, owner).map(({ name }) => name);
  const options: Pairs = [];
  for (const [name, { key, value }] of [...words.rest(), ...words.sound.rest()]) {
    if (namesOf('muxer', format).includes(name)) options.push([name, value]);
    else if (name === 'c' && value === 'copy') continue;
    else if (
      /^(c|r|s|q|t|ss|to|filter|pix_fmt|ar|ac|an|shortest|framerate|frames)$/.test(name) ||
      namesOf('encoder', '').includes(name) ||
      namesOf('muxer', '').includes(name)
    )
      words.notices.push(
        `The option ${key} does nothing: packets go into ${format} as they are. To change them, use mux`,
      );
    else
      throw new FramereelError('UNKNOWN_OPTION', `Unknown option ${key}.${didYouMean(name, namesOf('muxer', format))}`);
  }
  const { metadata, videoMetadata, given, notices } = words;
  return {
    // Nothing is encoded, so these are not read.
    ...{ rate: { num: 30, den: 1 }, rateIsDefault: true, variableRate: true, scalerFlags: '', skipSeconds: 0 },
    encoder: { name: '', options: [], cheapRepeats: false },
    output: {
      format,
      options: withMuxerDefaults(format, options, path === undefined),
      metadata,
      videoMetadata,
      codecTag: tag,
    },
    ...{ overwrite, given, notices },
  };
}
