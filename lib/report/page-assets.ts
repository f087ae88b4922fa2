// The style and the script inside the report.

export const STYLE = `
:root { color-scheme: light dark; --line: #8884; --soft: light-dark(#59636e, #9198a1); font: 15px/1.45 system-ui, sans-serif; }
body { max-width: 72rem; margin: 0 auto; padding: 1rem clamp(.5rem, 3vw, 1.5rem); }
[hidden] { display: none !important; }
:focus-visible { outline: 2px solid light-dark(#0969da, #58a6ff); outline-offset: -1px; }
header { display: flex; flex-wrap: wrap; gap: .4rem 1rem; align-items: center; margin-bottom: 1rem; }
h1 { font-size: 1.4rem; margin: 0; width: 100%; }
label { white-space: nowrap; cursor: pointer; padding: .2rem 0; }
input[type=search] { flex: 1 1 14rem; font: inherit; padding: .3rem .5rem; }
h2 { display: inline; font-size: 1rem; margin: 0 .5rem 0 0; }
h3 { font-size: .75rem; margin: 0 0 .2rem; color: var(--soft); text-transform: uppercase; letter-spacing: .05em; }
p, small { margin: .3rem 0; color: var(--soft); font-size: .9rem; }
a { color: inherit; }
.failed, .interrupted { --tone: light-dark(#cf222e, #ff7b72); }
.unstable, .flaky { --tone: light-dark(#9a6700, #d29922); }
.passed { --tone: light-dark(#1a7f37, #3fb950); }
.skipped { --tone: var(--soft); }
article { border: 1px solid var(--line); border-left: 4px solid var(--tone); border-radius: 6px; margin: .5rem 0; overflow-wrap: anywhere; }
summary, article > div { padding: .5rem .8rem; }
summary { cursor: pointer; }
b, li.failed button, p.failed { color: var(--tone); }
li.failed span, p.failed { white-space: pre-wrap; font: .85rem/1.6 ui-monospace, monospace; }
details > p { margin: 0 .8rem .6rem; }
.clip { display: grid; grid-template-columns: minmax(0, 3fr) minmax(0, 2fr); gap: .3rem 1rem; align-items: start; margin: 0 .8rem .6rem; }
@media (max-width: 44rem) { .clip { grid-template-columns: minmax(0, 1fr); } }
video { display: block; box-sizing: border-box; width: 100%; aspect-ratio: auto 16 / 9; max-height: 70vh; border: 1px solid var(--line); background: #000; }
ol { list-style: none; margin: 0 0 .8rem; padding: 0; max-height: 22rem; overflow: auto; }
button { display: flex; gap: .7rem; width: 100%; padding: .2rem .4rem; border: 0; border-radius: 4px; background: none;
  color: inherit; font: inherit; text-align: left; cursor: pointer; }
button:hover, button[aria-current=true] { background: #8883; }
time { flex: none; color: var(--soft); font-variant-numeric: tabular-nums; }`;

// Browsers limit how many players a page may load, so each is loaded only while it is near the view.
// A failed test's video rests on its failure, and starts from its beginning when it is played from there.
// A list is one stop for the Tab key, and the arrow keys move inside it.
export const SCRIPT = `
const nearby = new IntersectionObserver((entries) => {
  for (const { target: video, isIntersecting } of entries) {
    if (isIntersecting && video.preload === 'none') Object.assign(video, { preload: 'metadata', controls: true });
    else if (!isIntersecting && video.preload === 'metadata' && video.paused) {
      video.preload = 'none';
      video.load();
    }
  }
}, { rootMargin: '400px' });
for (const clip of document.querySelectorAll('.clip')) {
  const video = clip.querySelector('video');
  const steps = [...clip.querySelectorAll('.steps button')];
  const { start, failure } = video.dataset;
  let resting = Boolean(failure);
  video.addEventListener('loadedmetadata', () => {
    if (!resting) return;
    video.currentTime = Number(failure);
    const item = clip.querySelector('li.failed');
    const list = item.parentNode;
    list.scrollTop = item.offsetTop - list.offsetTop - Math.max(0, list.clientHeight - item.offsetHeight);
  });
  video.addEventListener('play', () => {
    if (resting && Math.abs(video.currentTime - failure) < 0.1) video.currentTime = Number(start);
    resting = false;
  });
  video.addEventListener('emptied', () => (resting = Boolean(failure)));
  nearby.observe(video);
  for (const event of ['pointerenter', 'focus']) video.addEventListener(event, () => (video.controls = true));
  clip.addEventListener('click', ({ target }) => {
    const button = target.closest('button');
    if (!button) return;
    resting = false;
    video.preload = 'auto';
    // They would cover the bottom of the moment that was asked for.
    video.controls = false;
    video.currentTime = Number(button.dataset.time);
  });
  video.addEventListener('timeupdate', () => {
    const current = steps.findLast((step) => Number(step.dataset.time) <= video.currentTime + 0.001);
    for (const step of steps) step.setAttribute('aria-current', step === current);
  });
}
document.addEventListener('keydown', (event) => {
  const buttons = [...(event.target.closest('ol')?.querySelectorAll('button') ?? [])];
  const at = buttons.indexOf(event.target);
  const next = buttons[{ ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: buttons.length - 1 }[event.key]];
  if (!next) return;
  event.preventDefault();
  for (const button of buttons) button.tabIndex = button === next ? 0 : -1;
  next.focus();
  next.click();
});
document.querySelector('header').addEventListener('input', () => {
  const words = document.querySelector('[type=search]').value.toLowerCase().split(/\\s+/);
  const outcomes = [...document.querySelectorAll('header :checked')].map((box) => box.value);
  for (const article of document.querySelectorAll('article')) {
    const text = article.querySelector('h2').parentNode.textContent.toLowerCase();
    article.hidden = !outcomes.includes(article.className) || !words.every((word) => text.includes(word));
  }
  document.querySelector('[role=status]').textContent = document.querySelector('article:not([hidden])') ? '' : 'No test matches.';
});`;
