// The script inside the report, and the controls that it puts below each video.

export const CONTROLS = `
<div class="track"><input type="range" aria-label="Time" step="any"></div>
<div class="buttons">
<button name="play" title="Space">Play</button>
<button name="back" aria-label="A frame back" title="A frame back: ← or ,">‹</button>
<button name="on" aria-label="A frame on" title="A frame on: → or .">›</button>
<select aria-label="Speed">${[0.1, 0.25, 0.5, 1, 2, 4].map((speed) => `<option value="${speed}"${speed === 1 ? ' selected' : ''}>${speed}×`).join('')}</select>
<button name="enlarge">Enlarge</button>
<time></time>
</div>
<p class="caption"></p>`;

// A failed test's video rests on its failure, and starts from its beginning when it is played from there.
// A clip may be a part of a longer file, and the player keeps to that part.
const PLAYER = `
function equip(clip) {
  if (clip.querySelector('.track')) return;
  const video = clip.querySelector('video');
  video.controls = false;
  video.after(document.querySelector('template').content.cloneNode(true));
  const [player, range, clock, caption, speed, play] = ['.player', '.track input', '.buttons time', '.caption', 'select', '[name=play]']
    .map((selector) => clip.querySelector(selector));
  const steps = [...clip.querySelectorAll('.steps button')];
  const [start, statedEnd, rate, failure] = ['start', 'end', 'rate', 'failure'].map((name) => Number(video.dataset[name]));
  const end = () => (statedEnd > start ? statedEnd : Number.isFinite(video.duration) ? video.duration : 3600);
  let resting = failure >= 0;

  const seek = (time) => {
    resting = false;
    video.preload = 'auto';
    video.currentTime = Math.max(start, Math.min(time, end() - 0.001));
    refresh();
  };
  const step = (frames) => {
    video.pause();
    seek((Math.floor(video.currentTime * rate + 0.01) + frames + 0.5) / rate);
  };
  const toggle = () => (video.paused ? video.play() : video.pause());
  const refresh = () => {
    const time = Math.max(start, Math.min(video.currentTime, end()));
    Object.assign(range, { min: start, max: end(), value: time });
    clock.textContent = range.ariaValueText = (time - start).toFixed(2) + ' / ' + (end() - start).toFixed(2) + ' s';
    play.textContent = video.paused ? 'Play' : 'Pause';
    const current = steps.findLast(({ dataset }) => dataset.time <= time + 0.001);
    for (const button of steps) button.ariaCurrent = button === current;
    const shown = steps.filter(({ dataset: { from, to, time: own } }) => from <= time + 0.001 && (time < to || time <= Number(own) + 0.001));
    shown.sort((a, b) => b.parentNode.className.length - a.parentNode.className.length);
    caption.replaceChildren(...shown.map((button) => Object.assign(document.createElement('span'), {
      className: button.parentNode.className, textContent: button.querySelector('span').textContent,
    })));
  };
  const follow = () => {
    if (video.paused) return;
    if (video.currentTime >= end() && end() < video.duration - 0.5 / rate) step(0);
    refresh();
    requestAnimationFrame(follow);
  };

  for (const button of clip.querySelectorAll('.steps button, .events button')) {
    const tick = document.createElement('i');
    Object.assign(tick, { className: button.parentNode.className || button.closest('ol').className, title: button.querySelector('span').textContent });
    tick.dataset.time = button.dataset.time;
    tick.style.setProperty('--at', (button.dataset.time - start) / (end() - start));
    range.before(tick);
  }
  video.addEventListener('loadedmetadata', () => {
    video.playbackRate = speed.value;
    if (!resting) return;
    video.currentTime = failure;
    const item = clip.querySelector('li.failed');
    const list = item.parentNode;
    list.scrollTop = item.offsetTop - list.offsetTop - Math.max(0, list.clientHeight - item.offsetHeight);
  });
  video.addEventListener('play', () => {
    const isOver = video.currentTime >= end() - 1 / rate;
    if (isOver || (resting && Math.abs(video.currentTime - failure) < 0.1)) video.currentTime = start;
    resting = false;
    follow();
  });
  video.addEventListener('emptied', () => (resting = failure >= 0));
  for (const event of ['timeupdate', 'pause', 'durationchange']) video.addEventListener(event, refresh);
  range.addEventListener('input', () => seek(Number(range.value)));
  speed.addEventListener('change', () => (video.playbackRate = speed.value));
  const enlarge = () => (document.fullscreenElement ? document.exitFullscreen() : player.requestFullscreen());
  clip.addEventListener('click', ({ target }) => {
    const time = target.closest('[data-time]')?.dataset.time;
    if (time) seek(Number(time));
    else ({ play: toggle, back: () => step(-1), on: () => step(1), enlarge })[target === video ? 'play' : target.name]?.();
  });
  player.addEventListener('keydown', (event) => {
    const { key, target, shiftKey } = event;
    if (target === speed || event.altKey || event.ctrlKey || event.metaKey) return;
    const frames = { ArrowLeft: -1, ',': -1, ArrowRight: 1, '.': 1 }[key];
    if (frames) step(frames * (shiftKey && key.length > 1 ? Math.round(rate) : 1));
    else if (key === 'Home' || key === 'End') seek(key === 'Home' ? start : end());
    else if (key === ' ' && !target.matches('button')) toggle();
    else return;
    event.preventDefault();
  });
  refresh();
}`;

// Browsers limit how many players a page may load, so each is loaded only while it is near the view.
// A list is one stop for the Tab key, and the arrow keys move inside it.
export const SCRIPT = `${PLAYER}
const nearby = new IntersectionObserver((entries) => {
  for (const { target: video, isIntersecting } of entries) {
    if (isIntersecting) equip(video.closest('.clip'));
    if (isIntersecting && video.preload === 'none') video.preload = 'metadata';
    else if (!isIntersecting && video.preload === 'metadata' && video.paused) {
      video.preload = 'none';
      video.load();
    }
  }
}, { rootMargin: '400px' });
for (const clip of document.querySelectorAll('.clip')) {
  nearby.observe(clip.querySelector('video'));
  clip.addEventListener('focusin', () => equip(clip));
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
