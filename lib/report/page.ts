// The report: one page with its style and script inside, and relative links to the videos.
import { isAbsolute, relative, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Cue } from '../addon/addon';
import { escapeMarkup } from '../io/captions';
import type { Step } from './notes';
import { CONTROLS, SCRIPT } from './page-script';
import { STYLE } from './page-style';
import { HIDDEN } from './secrets';

/** In the page's order. What TestCafe calls unstable, Playwright calls flaky. */
const OUTCOMES = ['failed', 'interrupted', 'unstable', 'flaky', 'passed', 'skipped'] as const;
/** No more tests than this start unfolded. In a longer run, those that passed start folded. */
const MOST_UNFOLDED = 20;
const WHY_HIDDEN =
  `<p class="hint">${HIDDEN} stands for text that a test typed, since it may be a secret. ` +
  `With the option <code>hide: 'passwords'</code>, only passwords and the like are hidden.</p>`;

export type Outcome = (typeof OUTCOMES)[number];

export interface Clip {
  /** Tells it from its attempt's other clips. */
  name?: string;
  /** Where the test has several. */
  attempt?: string;
  videoPath: string;
  tracePath?: string;
  frameRate?: number;
  start: number;
  end: number;
  /** These count from `start`. */
  chapters: Cue[];
  steps: Step[];
  events?: Step[];
}

export interface ReportEntry {
  title: string;
  browser: string;
  outcome: Outcome;
  clips: Clip[];
  /** Messages that no clip has as a step. */
  failures: string[];
  /** Of an attempt that has no clip. */
  tracePath?: string;
}

const seconds = (milliseconds: number) => (milliseconds / 1000).toFixed(3);
const clock = (time: number) =>
  `${Math.floor(time / 60_000)}:${(Math.floor((time % 60_000) / 100) / 10).toFixed(1).padStart(4, '0')}`;

/** Where in the file a cue is shown. A failure is best seen on the last frame before it. */
function timeOf(cue: Cue & Partial<Step>, { start, end }: Clip): number {
  if (!cue.failed) return Math.max(start, Math.min(start + cue.start, end));
  return Math.max(start, Math.min(start + (cue.moment ?? Infinity), end) - 1);
}

function renderList(title: string, kind: string, cues: (Cue & Partial<Step>)[], clip: Clip): string {
  if (cues.length === 0) return '';
  const items = cues.map((cue, index) => {
    const time = timeOf(cue, clip);
    const location = cue.location ? `<small>${escapeMarkup(cue.location)}</small>` : '';
    const content = `<time>${clock(time - clip.start)}</time><span>${escapeMarkup(cue.text)}</span>${location}`;
    const shown = `data-from="${seconds(clip.start + cue.start)}" data-to="${seconds(clip.start + cue.end)}"`;
    const button = `<button data-time="${seconds(time)}" ${shown}${index > 0 ? ' tabindex="-1"' : ''}>${content}</button>`;
    return `<li${cue.failed ? ' class="failed"' : ''}>${button}</li>`;
  });
  return `<h3>${title}</h3><ol class="${kind}">${items.join('')}</ol>`;
}

function linkTo(path: string, folder: string): string {
  const way = relative(folder, path);
  // No relative path leads to another drive.
  if (isAbsolute(way)) return pathToFileURL(path).href.replaceAll('&', '%26');
  // Buffer replaces a lone surrogate as the file system did; encodeURIComponent would throw.
  return Buffer.from(way).toString().split(sep).map(encodeURIComponent).join('/');
}

const traceLink = (path: string, folder: string) =>
  `<a href="${linkTo(path, folder)}" title="Open it with: npx playwright show-trace">trace</a>`;

/** The browser's own controls serve where scripts are blocked. They are slow to build, so a folded player has none. */
function renderClip(clip: Clip, folder: string, open: boolean): string {
  const { name, attempt, videoPath, tracePath, frameRate = 30, start, end, chapters, steps, events = [] } = clip;
  const url = linkTo(videoPath, folder);
  const span = end > start ? `#t=${seconds(start)},${seconds(end)}` : '';
  const failure = steps.find(({ failed }) => failed);
  const rest = failure ? ` data-failure="${seconds(timeOf(failure, clip))}"` : '';
  const data = `data-start="${seconds(start)}" data-end="${seconds(end)}" data-rate="${frameRate}"${rest}`;
  const facts = [
    attempt && escapeMarkup(attempt),
    `<a href="${url}">video file</a>`,
    tracePath && traceLink(tracePath, folder),
  ];
  const lists = [
    renderList('Chapters', 'chapters', chapters, clip),
    renderList('Steps', 'steps', steps, clip),
    renderList('In the page', 'events', events, clip),
  ];
  return `<div class="clip">${name ? `<h4>${escapeMarkup(name)}</h4>` : ''}
<div class="player"><video${open ? ' controls' : ''} ${data} tabindex="0" aria-label="Video" preload="none" src="${url}${span}"></video>
<p class="facts">${facts.filter(Boolean).join(' · ')}</p></div>
<div>${lists.join('')}</div></div>`;
}

/** The last attempt that has a video comes first. */
function renderAttempts(clips: Clip[], folder: string, open: boolean): string[] {
  const attempts = [...new Set(clips.map(({ attempt }) => attempt))];
  return [...attempts.slice(-1), ...attempts.slice(0, -1)].map((attempt, place) => {
    const own = clips.filter((clip) => clip.attempt === attempt);
    const players = own.map((clip) => renderClip(clip, folder, open && place === 0)).join('\n');
    if (place === 0) return players;
    const failure = own.flatMap(({ steps }) => steps).find(({ failed }) => failed);
    const summary = [attempt, failure?.text.split('\n')[0]].filter(Boolean).join(' · ');
    return `<details class="earlier"><summary>${escapeMarkup(summary)}</summary>${players}</details>`;
  });
}

function renderEntry(entry: ReportEntry, folder: string, open: boolean): string {
  const { title, browser, outcome, clips, failures, tracePath } = entry;
  const facts = [`<b>${outcome}</b>`, escapeMarkup(browser), clips.length === 0 && 'no video'];
  const heading = `<h2>${escapeMarkup(title)}</h2> <small>${facts.filter(Boolean).join(' · ')}</small>`;
  const body = [
    ...failures.map((text) => `<p class="failed">${escapeMarkup(text)}</p>`),
    ...(tracePath ? [`<p>${traceLink(tracePath, folder)}</p>`] : []),
    ...renderAttempts(clips, folder, open),
  ].join('\n');
  const hint = body.includes(HIDDEN) ? WHY_HIDDEN : '';
  const content = body
    ? `<details${open ? ' open' : ''}><summary>${heading}</summary>\n${body}${hint}</details>`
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
<template>${CONTROLS}</template>
<script>${SCRIPT}</script>
</html>
`;
}
