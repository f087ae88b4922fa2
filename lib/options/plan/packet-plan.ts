// A PacketWriter's `encoding`, of which only the format's options can act.
import { FramereelError } from '../../errors';
import { chooseFormat, withMuxerDefaults } from '../format/formats';
import { codecTag, takeOverwrite } from './plan';
import { didYouMean } from '../messages/suggest';
import type { Encoding, EncodingArguments, Libav, Pairs, Plan } from '../types';
import { WriterOptionMap } from '../parse/writer-option-map';

export function planPackets(encoding: Encoding | EncodingArguments, libav: Libav, path: string | undefined): Plan {
  const options = new WriterOptionMap(encoding, libav, true);
  const format = chooseFormat(libav, options.take('f'), path);
  const [overwrite, tag] = [takeOverwrite(options), codecTag(options.take('tag')?.value)];
  const namesOf = (kind: 'encoder' | 'muxer', owner: string) => libav.listOptions(kind, owner).map(({ name }) => name);
  const muxerOptions: Pairs = [];
  for (const [name, { key, value }] of [...options.rest(), ...options.audio.rest()]) {
    if (namesOf('muxer', format).includes(name)) muxerOptions.push([name, value]);
    else if (name === 'c' && value === 'copy') continue;
    else if (
      /^(c|r|s|q|t|ss|to|filter|pix_fmt|ar|ac|an|shortest|framerate|frames)$/.test(name) ||
      namesOf('encoder', '').includes(name) ||
      namesOf('muxer', '').includes(name)
    )
      options.notices.push(
        `The option ${key} does nothing: packets go into ${format} as they are. To change them, use mux`,
      );
    else
      throw new FramereelError('UNKNOWN_OPTION', `Unknown option ${key}.${didYouMean(name, namesOf('muxer', format))}`);
  }
  const { metadata, videoMetadata, given, notices } = options;
  return {
    // Nothing is encoded, so these are not read.
    ...{ rate: { num: 30, den: 1 }, rateIsDefault: true, variableRate: true, scalerFlags: '', skipSeconds: 0 },
    encoder: { name: '', options: [], cheapRepeats: false },
    output: {
      format,
      options: withMuxerDefaults(libav, format, muxerOptions, path === undefined),
      metadata,
      videoMetadata,
      codecTag: tag,
    },
    ...{ overwrite, given, notices },
  };
}
