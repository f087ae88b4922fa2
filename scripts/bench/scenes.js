// The benchmark's frames, captured from Chromium once and kept in the cache.
const { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } = require('node:fs');
const path = require('node:path');
const { chromiumOptions } = require('../browsers');
const { WORK } = require('./measure');

const FRAMES = 150;
const MOVING = ['typing', 'scrolling', 'motion'];
const SCROLLING = ['scrolling', 'smooth', 'uneven', 'horizontal', 'sidebar'];

function pageHtml() {
  const words = 'order invoice shipped pending customer refund warehouse total account delivery review basket'.split(
    ' ',
  );
  let seed = 1;
  const sentence = (length) =>
    Array.from({ length }, () => words[(seed = (seed * 48271) % 2147483647) % words.length]).join(' ');
  const cards = Array.from(
    { length: 150 },
    (_, i) => `<section><h3>#${1000 + i} ${sentence(3)}</h3>${sentence(70)}</section>`,
  );
  return `<style>body{margin:0;font:15px/1.5 'DejaVu Sans';background:#f3f5f8;color:#223}
    header{background:linear-gradient(90deg,#246,#48b);color:#fff;padding:18px 40px;font-size:22px}
    section,textarea{display:block;box-sizing:border-box;width:calc(100% - 80px);margin:14px 40px;padding:10px 18px;background:#fff;
      border:1px solid #ccd;border-radius:8px;box-shadow:0 1px 4px #0002;font:inherit}h3{margin:0;color:#25a}
    canvas{position:fixed;inset:0}</style><header>Orders</header><textarea rows=3></textarea>${cards.join('')}`;
}

/** Runs in the page. */
function drawFrame([scene, i]) {
  if (scene === 'typing') document.querySelector('textarea').value += 'Deliver_to_the_back_door,_please.'[i % 33];
  if (scene === 'scrolling') scrollTo(0, i * 12);
  // It speeds up and slows down, by odd and even distances from 0 to 36 pixels.
  if (scene === 'smooth') scrollTo(0, Math.round(18 * i - 143 * Math.sin(i / 8)));
  // Wheel clicks, pauses, jumps and steps back.
  if (scene === 'uneven') scrollBy(0, [53, 0, 0, 120, 7, 31, 0, -53, 301, 0, 2, 100, 15, -120, 67, 0, 40][i % 17]);
  if (scene === 'horizontal') {
    document.body.style.cssText = 'width:6000px;columns:5';
    scrollTo(Math.round(15 * i - 60 * Math.sin(i / 8)), 0);
  }
  if (scene === 'sidebar') {
    if (i === 0) {
      const links = [...document.querySelectorAll('h3')].map((title) => title.textContent).join('<br>');
      const style = 'position:fixed;inset:69px auto 0 0;width:250px;padding:9px;background:#dde4ee;white-space:nowrap';
      document.body.insertAdjacentHTML('beforeend', `<nav style="${style};overflow:hidden">${links}</nav>`);
      document.querySelector('header').style.cssText = 'position:fixed;inset:0 0 auto';
      document.body.style.padding = '69px 0 0 268px';
    }
    scrollBy(0, 9 + (i % 5) * 4 + (i % 3));
  }
  if (scene !== 'motion') return;
  const canvas = document.querySelector('canvas') ?? document.body.appendChild(document.createElement('canvas'));
  const [width, height] = ([canvas.width, canvas.height] = [innerWidth, innerHeight]);
  const pen = canvas.getContext('2d');
  const sky = pen.createLinearGradient(0, 0, width, height);
  [0, 0.5, 1].forEach((stop) => sky.addColorStop(stop, `hsl(${i * 3 + stop * 160} 60% 55%)`));
  pen.fillStyle = sky;
  pen.fillRect(0, 0, width, height);
  pen.font = "28px 'DejaVu Sans'";
  for (let n = 0; n < 60; n++) {
    const [x, y] = [
      width * (0.5 + 0.48 * Math.sin(n * 1.7 + i / 25)),
      height * (0.5 + 0.48 * Math.cos(n * 2.3 + i / 31)),
    ];
    pen.fillStyle = `hsl(${n * 37} 80% 50% / 0.8)`;
    pen.beginPath();
    pen.arc(x, y, height / 30 + (n % 7) * 9, 0, 7);
    pen.fill();
    pen.fillStyle = '#fff';
    pen.fillText(String(n), x - 14, y + 10);
  }
}

const folderOf = (scene, height) => path.join(WORK, `${scene}-${height}`);

async function capture(scene, height) {
  if (existsSync(folderOf(scene, height))) return;
  const folder = `${folderOf(scene, height)}.new`;
  mkdirSync(folder, { recursive: true });
  const browser = await require('playwright-core').chromium.launch(chromiumOptions());
  const page = await browser.newPage({ viewport: { width: (height * 16) / 9, height } });
  const session = await page.context().newCDPSession(page);
  await page.setContent(pageHtml());
  let shots;
  for (let i = 0; i < FRAMES; i++) {
    await page.evaluate(drawFrame, [scene, i]);
    if (scene !== 'still' || !shots) {
      // 80 is the quality of Chromium's screencast, which TestCafe records.
      shots = {
        png: await session.send('Page.captureScreenshot'),
        jpeg: await session.send('Page.captureScreenshot', { format: 'jpeg', quality: 80 }),
      };
    }
    for (const [kind, { data }] of Object.entries(shots))
      writeFileSync(path.join(folder, `${String(i).padStart(3, '0')}.${kind}`), data, 'base64');
  }
  await browser.close();
  renameSync(folder, folderOf(scene, height));
}

function loadFrames(scene, height, kind) {
  const folder = folderOf(scene, height);
  return readdirSync(folder)
    .filter((name) => name.endsWith(kind))
    .sort()
    .map((name) => readFileSync(path.join(folder, name)));
}

module.exports = { FRAMES, MOVING, SCROLLING, capture, drawFrame, folderOf, loadFrames, pageHtml };
