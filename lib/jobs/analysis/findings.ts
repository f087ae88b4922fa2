// The filters that measure for analyze, and what they print.

export interface Scene {
  timestamp: number;
  /** How unlike the picture before it is, from 0 to 1. */
  score: number;
}

export const LOUDNESS_FILTERS =
  'ebur128=metadata=1:framelog=verbose,ametadata=print:key=lavfi.r128.I,ametadata=print:key=lavfi.r128.LRA';
export const sceneFilters = (above: number): string =>
  `settb=AVTB,select='gte(scene,0)',metadata@scenes=print:key=lavfi.scene_score:function=greater:value=${above}`;
/** The white frame ends a stretch that would otherwise end with the start of the last frame. */
export const blackFilters = (atLeast: number): string => `tpad=stop=1:color=white,blackdetect=d=${atLeast / 1000}`;

/** Quieter sound is not counted. */
const LOUDNESS_GATE = -70;

export class Findings {
  readonly loudness = { integrated: -Infinity, range: 0 };
  readonly scenes: Scene[] = [];
  readonly black: { start: number; end: number }[] = [];
  private sceneTime = 0;

  /** It takes whole lines. */
  readonly read = (log: string): void => {
    const found = log.matchAll(
      /lavfi\.(r128\.I|r128\.LRA|scene_score)=(\S+)|scenes @.* pts:(\d+)|black_start:(\S+) black_end:(\S+)/g,
    );
    for (const [, key, text, time, start, end] of found) {
      const value = Number(text);
      if (key === 'r128.I') this.loudness.integrated = value > LOUDNESS_GATE ? value : -Infinity;
      if (key === 'r128.LRA') this.loudness.range = value;
      if (key === 'scene_score') this.scenes.push({ timestamp: this.sceneTime, score: value });
      if (time) this.sceneTime = Number(time) / 1000;
      if (start) this.black.push({ start: Math.round(Number(start) * 1000), end: Math.round(Number(end) * 1000) });
    }
  };
}
