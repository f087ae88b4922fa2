// A video for each attempt of a scenario, with a chapter for each step.
import { failureIn, locationIn, type Failure } from '../report/steps';
import type { WorkerVideos } from './worker';

interface Section {
  steps?: readonly { id: string; keyword: string }[];
  children?: readonly { background?: Section; scenario?: Section; rule?: Section }[];
}

export interface CucumberWorld {
  pickle: { id: string; uri: string; name: string };
  gherkinDocument: { feature?: Section & { name: string } };
  result?: { status: string; message?: string };
}

export interface CucumberStep {
  text: string;
  astNodeIds: readonly string[];
}

const stepsOf = ({ steps = [], children = [] }: Section = {}): NonNullable<Section['steps']> => [
  ...steps,
  ...children.flatMap(({ background, scenario, rule }) => stepsOf(background ?? scenario ?? rule)),
];

/** Cucumber gives a message with its stack, and `expect.soft` an error. */
function failureOf(error: unknown): Failure {
  if (typeof error !== 'string') return failureIn(error);
  return { message: error.split(/\n\s+at .*:\d+/)[0] ?? '', location: locationIn(error) };
}

export class CucumberRun {
  private feature: Section | undefined;
  private endChapter: (() => void) | undefined;

  constructor(private readonly videos: WorkerVideos) {}

  async beforeScenario({ pickle, gherkinDocument: { feature } }: CucumberWorld): Promise<void> {
    this.feature = feature;
    await this.videos.begin({ identity: pickle.id, file: pickle.uri, titles: [feature?.name ?? '', pickle.name] });
  }

  beforeStep({ text, astNodeIds }: CucumberStep): void {
    const keyword = stepsOf(this.feature).find(({ id }) => astNodeIds.includes(id))?.keyword ?? '';
    this.endChapter = this.videos.attempt?.timeline.beginChapter(keyword + text);
  }

  afterStep(error: unknown): void {
    this.endChapter?.();
    if (error) this.videos.attempt?.fail(failureOf(error));
  }

  async afterScenario({ result }: CucumberWorld): Promise<void> {
    const { attempt } = this.videos;
    const status = result?.status.toLowerCase() ?? 'unknown';
    if (attempt && attempt.status !== 'failed') {
      if (status === 'passed' || status === 'skipped') attempt.status = status;
      else attempt.fail(failureOf(result?.message ?? `A step is ${status}`));
    }
    await this.videos.end();
  }
}
