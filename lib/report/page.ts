// The report: one page with its style and script inside, and relative links to the videos.
import { relative, sep } from 'node:path';
import type { Cue } from '../media/addon';
import { escapeMarkup } from '../media/captions';
import type { Step } from './steps';

const OUTCOMES = ['failed', 'interrupted', 'unstable', 'passed'] as const;

export interface ReportEntry {
  fixture: string;
  test: string;
  testIndex: number;
  browser: string;
  outcome: (typeof OUTCOMES)[number];
  videoPath: string;
  start: number;
  end: number;
  /** These count from `start`. */
  chapters: Cue[];
  steps: Step[];
}

const STYLE = `
:root { color-scheme: light dark; --line: #8884; --soft: light-dark(#59636e, #9198a1); font: 15px/1.45 system-ui, sans-serif; }
body { max-width: 72rem; margin: 0 auto; padding: 1rem 1.5rem; }
h1 { font-size: 1.4rem; margin: 0; }
h2 { font-size: 1.05rem; margin: 0; overflow-wrap: anywhere; }
h3 { font-size: .75rem; margin: 0 0 .2rem; color: var(--soft); text-transform: uppercase; letter-spacing: .05em; }
p { margin: .1rem 0 .7rem; color: var(--soft); }
a { color: inherit; }
.failed, .interrupted { --tone: light-dark(#cf222e, #ff7b72); }
.unstable { --tone: light-dark(#9a6700, #d29922); }
.passed { --tone: light-dark(#1a7f37, #3fb950); }
article { border: 1px solid var(--line); border-left: 4px solid var(--tone); border-radius: 6px; padding: .8rem 1rem; margin: 1rem 0; }
b, li.failed button { color: var(--tone); }
.body { display: grid; grid-template-columns: minmax(0, 3fr) minmax(0, 2fr); gap: 1rem; align-items: start; }
@media (max-width: 44rem) { .body { grid-template-columns: minmax(0, 1fr); } }
video { width: 100%; max-height: 70vh; border: 1px solid var(--line); background: #000; }
ol { list-style: none; margin: 0 0 .8rem; padding: 0; max-height: 22rem; overflow: auto; }
button { display: flex; gap: .7rem; width: 100%; padding: .2rem .4rem; border: 0; border-radius: 4px; background: none;
  color: inherit; font: inherit; text-align: left; overflow-wrap: anywhere; cursor: pointer; }
button:hover, button[aria-current=true] { background: #8883; }
time { flex: none; color: var(--soft); font-variant-numeric: tabular-nums; }`;

// Browsers limit how many players a page may load, so each loads when it scrolls into view.
const SCRIPT = `
const nearby = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) if (isIntersecting) target.preload = 'metadata';
}, { rootMargin: '400px' });
for (const article of document.querySelectorAll('article')) {
  const video = article.querySelector('video');
  const steps = [...article.querySelectorAll('.steps button')];
  nearby.observe(video);
  for (const event of ['pointerenter', 'focus']) video.addEventListener(event, () => (video.controls = true));
  article.addEventListener('click', ({ target }) => {
    const button = target.closest('button');
    if (!button) return;
    video.preload = 'auto';
    // They would cover the bottom of the moment that was asked for.
    video.controls = false;
    video.currentTime = Number(button.dataset.time);
  });
  video.addEventListener('timeupdate', () => {
    const current = steps.findLast((step) => Number(step.dataset.time) <= video.currentTime + 0.001);
    for (const step of steps) step.setAttribute('aria-current', step === current);
  });
}`;

const seconds = (milliseconds: number) => (milliseconds / 1000).toFixed(3);
const clock = (time: number) =>
  `${Math.floor(time / 60_000)}:${(Math.floor((time % 60_000) / 100) / 10).toFixed(1).padStart(4, '0')}`;

function renderList(title: string, cues: (Cue & { failed?: boolean })[], { start, end }: ReportEntry): string {
  if (cues.length === 0) return '';
  const items = cues.map((cue) => {
    // A failure is best seen on the last frame before it.
    const time = Math.max(start, Math.min(start + (cue.failed ? cue.end : cue.start), end) - (cue.failed ? 1 : 0));
    const button = `<button data-time="${seconds(time)}"><time>${clock(time)}</time><span>${escapeMarkup(cue.text)}</span></button>`;
    return `<li${cue.failed ? ' class="failed"' : ''}>${button}</li>`;
  });
  return `<h3>${title}</h3><ol class="${title.toLowerCase()}">${items.join('')}</ol>`;
}

function renderEntry(entry: ReportEntry, folder: string): string {
  // Buffer replaces a lone surrogate as the file system did; encodeURIComponent would throw.
  const url = Buffer.from(relative(folder, entry.videoPath)).toString().split(sep).map(encodeURIComponent).join('/');
  return `<article class="${entry.outcome}">
<h2>${escapeMarkup(`${entry.fixture} › ${entry.test}`)}</h2>
<p><b>${entry.outcome}</b> · ${((entry.end - entry.start) / 1000).toFixed(1)} s · ${escapeMarkup(entry.browser)} · <a href="${url}">video file</a></p>
<div class="body"><video controls tabindex="0" preload="none" src="${url}#t=${seconds(entry.start)},${seconds(entry.end)}"></video>
<div>${renderList('Chapters', entry.chapters, entry)}${renderList('Steps', entry.steps, entry)}</div></div>
</article>`;
}

export function renderReport(entries: readonly ReportEntry[], folder: string): string {
  const sorted = entries.toSorted(
    (a, b) => OUTCOMES.indexOf(a.outcome) - OUTCOMES.indexOf(b.outcome) || a.testIndex - b.testIndex,
  );
  const counts = OUTCOMES.flatMap((outcome) => {
    const { length } = entries.filter((entry) => entry.outcome === outcome);
    return length > 0 ? `<b class="${outcome}">${length} ${outcome}</b>` : [];
  });
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>Test videos</title>
<style>${STYLE}</style>
<h1>Test videos</h1>
<p>${counts.join(' · ')}</p>
${sorted.map((entry) => renderEntry(entry, folder)).join('\n')}
<script>${SCRIPT}</script>
</html>
`;
}
