// A PacketWriter's `encoding`, of which only the format's options can act.
import { chooseFormat, withMuxerDefaults } from '../format/formats';
import { codecTag, takeOverwrite } from './plan';
import type { Option } from '../parse/option-map';
import { route } from '../parse/routing';
import type { Encoding, EncodingArguments, Libav, Plan } from '../types';
import { WriterOptionMap } from '../parse/writer-option-map';

export function planPackets(encoding: Encoding | EncodingArguments, libav: Libav, path: string | undefined): Plan {
  const options = new WriterOptionMap(encoding, libav, true);
  const format = chooseFormat(libav, options.take('f'), path);
  const [overwrite, tag] = [takeOverwrite(options), codecTag(options.take('tag')?.value)];
  const asked = [...options.rest(), ...options.audio.rest()].filter(
    ([name, { value }]) => name !== 'c' || value !== 'copy',
  );
  const onUnused = ({ key }: Option) =>
    options.notices.push(
      `The option ${key} does nothing: packets go into ${format} as they are. To change them, use mux`,
    );
  const { muxer: muxerOptions } = route(asked, libav, { caller: 'writer', muxer: format, onUnused });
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
