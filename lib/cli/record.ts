import type { Area } from '../addon/display';
import { recordDisplay } from '../display/record-display';
import { expected } from '../errors';
import { after, type Timer } from '../time';
import type { VideoResult } from '../writer/writer-options';
import { encodingOf } from './encode';

export interface RecordFlags {
  output: string;
  display?: string;
  window?: string;
  area?: string;
  pointer?: boolean;
  encoding?: string[];
}

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const LOOK_INTERVAL = 1000;

function readArea(text: string): Area {
  const [width, height, x = 0, y = 0] = (/^(\d+)x(\d+)(?:\+(\d+)[+,](\d+))?$/.exec(text) ?? [])
    .slice(1)
    .map((digits) => Number(digits ?? 0));
  if (!width || !height) throw expected('an area such as 1280x720+0+80 for --area', text);
  return { x, y, width, height };
}

function readWindow(text: string): number {
  if (!/^(0x[\da-f]+|\d+)$/i.test(text)) throw expected('an id such as 0x200003 for --window', text);
  return Number(text);
}

/** Records until a signal comes, the options' length is reached, or the window or the display goes away. */
export async function recordCommand({
  output,
  display,
  window,
  area,
  pointer,
  encoding = [],
}: RecordFlags): Promise<VideoResult> {
  const options = {
    display,
    pointer,
    window: window === undefined ? undefined : readWindow(window),
    area: area === undefined ? undefined : readArea(area),
    encoding: encodingOf(encoding),
  };
  // The handlers stay, since a terminal and the program that started this one may each pass a signal on.
  const signalled = new Promise<void>((resolve) => SIGNALS.forEach((signal) => process.on(signal, () => resolve())));
  const recording = await recordDisplay(output === '-' ? process.stdout : output, options);
  const warn = ({ message }: Error) => void process.stderr.write(`framereel: warning: ${message}\n`);
  recording.warnings.forEach(warn);
  recording.on('warning', warn);

  const { live } = recording;
  let timer: Timer | undefined;
  // This timer also keeps the process alive.
  const full = new Promise<void>(function look(resolve) {
    const left = live.maxLength - live.clock.now();
    if (left <= 0) resolve();
    else timer = after(Math.min(left, LOOK_INTERVAL), () => look(resolve), { keepAlive: true });
  });
  await Promise.race([signalled, full, recording.cutOff]);
  timer?.cancel();
  return recording.stop();
}
