import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { FramereelError } from '../errors';
import { capabilities } from '../addon/capabilities';
import { platformName } from '../addon/loader';
import { probe } from '../jobs/probe';
import { VideoWriter } from '../writer/writer';

const FRAMES = 3;

async function recordAndReadBack(): Promise<void> {
  const folder = await mkdtemp(join(tmpdir(), 'framereel-'));
  try {
    const path = join(folder, 'check.mp4');
    const writer = await VideoWriter.open(path);
    for (let i = 0; i < FRAMES; i++)
      await writer.write({ data: Buffer.alloc(64 * 64 * 3, i * 80), width: 64, height: 64, format: 'rgb24' });
    await writer.close();
    const { frames } = await probe(path);
    if (frames !== FRAMES)
      throw new FramereelError('ENCODE_FAILED', `A video of ${FRAMES} frames was read back with ${frames}`);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** Throws, with the remedy, when recording does not work here. */
export async function doctor(version: string): Promise<{ report: object; text: string }> {
  const build = capabilities();
  await recordAndReadBack();
  const platform = platformName();
  const text = [
    `framereel ${version}, Node ${process.version}, ${platform}`,
    `FFmpeg ${build.versions.ffmpeg}, pixel routines: ${build.simd}, fast decoders: ${build.fastDecoders.join(', ') || 'none'}`,
    `Encoders: ${build.encoders.join(' ')}`,
    `Formats: ${build.muxers.join(' ')}`,
    `Filters: ${build.filters.join(' ')}`,
    'A test video was recorded and read back.',
  ].join('\n');
  return { report: { version, node: process.version, platform, ...build }, text };
}
