// The page of the suites: a list of orders with what real pages have. One round through it takes about two seconds:
// a spinner, a pane that slides in, typing, another spinner, and a toast that fades.
const { writeFileSync } = require('node:fs');
const path = require('node:path');
const { pathToFileURL } = require('node:url');
const { WORK } = require('../measure');
const { pageHtml } = require('../scenes');

const FILE = path.join(WORK, 'app.html');
const NOTE = 'At the back door';

const APP = `<style>
  textarea{display:none}button,input{font:inherit;padding:6px 14px}header button{float:right;font-size:15px}
  #spinner{position:fixed;inset:0;margin:auto;width:48px;height:48px;border:6px solid #ccd;border-top-color:#25a;
    border-radius:50%;animation:turn 1s linear infinite}
  @keyframes turn{to{transform:rotate(1turn)}}
  #pane{position:fixed;inset:69px 0 0 auto;width:360px;padding:24px;background:#fff;box-shadow:0 0 16px #0004;
    transform:translateX(105%);transition:transform 300ms}
  #pane.open{transform:none}
  #toast{position:fixed;left:40px;bottom:40px;padding:14px 28px;border-radius:8px;background:#223;color:#fff}
</style>
<div id=spinner></div><div id=toast hidden>The order is saved</div>
<aside id=pane><h3>Delivery</h3><p><input id=note> <button id=save>Save</button></aside>
<script>
  const ask = (then) => {
    spinner.hidden = false;
    setTimeout(() => { spinner.hidden = true; then(); }, 400);
  };
  ask(() => {
    document.querySelector('header').insertAdjacentHTML('beforeend', '<button id=edit>Edit</button>');
    edit.onclick = () => pane.classList.add('open');
  });
  save.onclick = () => ask(async () => {
    toast.hidden = false;
    await toast.animate({ opacity: [1, 0] }, 400).finished;
    toast.hidden = true;
    document.body.classList.add('saved');
  });
</script>`;

module.exports = {
  APP_URL: pathToFileURL(FILE).href,
  NOTE,
  writeApp: () => writeFileSync(FILE, `<!doctype html>${pageHtml()}${APP}`),
};
