// The report: one page with its style and script inside, and relative links to the videos.
import { isAbsolute, relative, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Cue } from '../addon/addon';
import { escapeMarkup } from '../io/captions';
import { SCRIPT, STYLE } from './page-assets';
import type { Step } from './steps';

/** In the page's order. What TestCafe calls unstable, Playwright calls flaky. */
const OUTCOMES = ['failed', 'interrupted', 'unstable', 'flaky', 'passed', 'skipped'] as const;
/** No more tests than this start unfolded. In a longer run, those that passed start folded. */
const MOST_UNFOLDED = 20;

export type Outcome = (typeof OUTCOMES)[number];

export interface Clip {
  /** Tells it from the test's other clips. */
  name?: string;
  videoPath: string;
  start: number;
  end: number;
  /** These count from `start`. */
  chapters: Cue[];
  steps: Step[];
}

export interface ReportEntry {
  title: string;
  browser: string;
  outcome: Outcome;
  clips: Clip[];
  /** Messages that no clip has as a step. */
  failures: string[];
}

const seconds = (milliseconds: number) => (milliseconds / 1000).toFixed(3);
const clock = (time: number) =>
  `${Math.floor(time / 60_000)}:${(Math.floor((time % 60_000) / 100) / 10).toFixed(1).padStart(4, '0')}`;

/** Where in the file a cue is shown. A failure is best seen on the last frame before it. */
function timeOf(cue: Cue & Partial<Step>, { start, end }: Clip): number {
  if (!cue.failed) return Math.max(start, Math.min(start + cue.start, end));
  return Math.max(start, Math.min(start + (cue.moment ?? cue.end), end) - 1);
}

function renderList(title: string, cues: (Cue & Partial<Step>)[], clip: Clip): string {
  if (cues.length === 0) return '';
  const items = cues.map((cue, index) => {
    const time = timeOf(cue, clip);
    const content = `<time>${clock(time)}</time><span>${escapeMarkup(cue.text)}</span>`;
    const button = `<button data-time="${seconds(time)}"${index > 0 ? ' tabindex="-1"' : ''}>${content}</button>`;
    return `<li${cue.failed ? ' class="failed"' : ''}>${button}</li>`;
  });
  return `<h3>${title}</h3><ol class="${title.toLowerCase()}">${items.join('')}</ol>`;
}

function linkTo(path: string, folder: string): string {
  const way = relative(folder, path);
  // No relative path leads to another drive.
  if (isAbsolute(way)) return pathToFileURL(path).href.replaceAll('&', '%26');
  // Buffer replaces a lone surrogate as the file system did; encodeURIComponent would throw.
  return Buffer.from(way).toString().split(sep).map(encodeURIComponent).join('/');
}

/** A player's controls are slow to build, so a folded one gets them when it comes into view. */
function renderClip(clip: Clip, folder: string, open: boolean): string {
  const url = linkTo(clip.videoPath, folder);
  const span = clip.end > clip.start ? `#t=${seconds(clip.start)},${seconds(clip.end)}` : '';
  const failure = clip.steps.find(({ failed }) => failed);
  const rest = failure ? ` data-start="${seconds(clip.start)}" data-failure="${seconds(timeOf(failure, clip))}"` : '';
  const facts = [
    clip.name && escapeMarkup(clip.name),
    span && `${((clip.end - clip.start) / 1000).toFixed(1)} s`,
    `<a href="${url}">video file</a>`,
  ];
  return `<div class="clip"><div><video${open ? ' controls' : ''}${rest} tabindex="0" preload="none" src="${url}${span}"></video>
<p>${facts.filter(Boolean).join(' · ')}</p></div>
<div>${renderList('Chapters', clip.chapters, clip)}${renderList('Steps', clip.steps, clip)}</div></div>`;
}

function renderEntry({ title, browser, outcome, clips, failures }: ReportEntry, folder: string, open: boolean): string {
  const facts = [`<b>${outcome}</b>`, escapeMarkup(browser), clips.length === 0 && 'no video'];
  const heading = `<h2>${escapeMarkup(title)}</h2> <small>${facts.filter(Boolean).join(' · ')}</small>`;
  const body = [
    ...failures.map((text) => `<p class="failed">${escapeMarkup(text)}</p>`),
    ...clips.map((clip) => renderClip(clip, folder, open)),
  ].join('\n');
  const content = body
    ? `<details${open ? ' open' : ''}><summary>${heading}</summary>\n${body}</details>`
    : `<div>${heading}</div>`;
  return `<article class="${outcome}">${content}</article>`;
}

/** Tests of one outcome keep the order that they are given in. */
export function renderReport(entries: readonly ReportEntry[], folder: string): string {
  const sorted = entries.toSorted((a, b) => OUTCOMES.indexOf(a.outcome) - OUTCOMES.indexOf(b.outcome));
  const counts = OUTCOMES.flatMap((outcome) => {
    const { length } = entries.filter((entry) => entry.outcome === outcome);
    const box = `<input type="checkbox" value="${outcome}" autocomplete="off" checked>`;
    return length > 0 ? `<label>${box} <b class="${outcome}">${length} ${outcome}</b></label>` : [];
  });
  const unfolded = ({ outcome }: ReportEntry, index: number) =>
    entries.length <= MOST_UNFOLDED || (index < MOST_UNFOLDED && outcome !== 'passed');
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>Test videos</title>
<style>${STYLE}</style>
<header><h1>Test videos</h1>
${counts.join(' ')}
<input type="search" aria-label="Find a test" placeholder="Find a test" autocomplete="off"></header>
<main>
${sorted.map((entry, index) => renderEntry(entry, folder, unfolded(entry, index))).join('\n')}
<p role="status">${entries.length === 0 ? 'No test ran.' : ''}</p>
</main>
<script>${SCRIPT}</script>
</html>
`;
}
