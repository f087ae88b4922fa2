// The style inside the report.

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
.clip h4 { grid-column: 1 / -1; margin: .3rem 0 0; }
.earlier { margin: 0 .8rem .6rem; border-top: 1px solid var(--line); }
.earlier > summary { padding-left: 0; color: var(--soft); }
.earlier .clip { margin-inline: 0; }
video { display: block; box-sizing: border-box; width: 100%; aspect-ratio: auto 16 / 9; max-height: 70vh; border: 1px solid var(--line); background: #000; }
.player:fullscreen { display: flex; flex-direction: column; padding: 0 1rem; background: Canvas; }
.player:fullscreen video { flex: 1; min-height: 0; max-height: none; }
.track { position: relative; padding-top: 14px; }
.track input { display: block; width: 100%; margin: 0; }
.track i { position: absolute; top: 7px; left: calc(7px + (100% - 16px) * var(--at)); width: 2px; height: 7px; background: var(--soft); cursor: pointer; }
.track i.events { top: 5px; width: 4px; height: 9px; background: light-dark(#bf8700, #d29922); }
.track i.failed { top: 2px; z-index: 1; width: 5px; height: 12px; margin-left: -1px; background: var(--tone); }
.buttons { display: flex; flex-wrap: wrap; gap: .3rem; align-items: center; margin-top: .2rem; }
.buttons button, .buttons select { min-width: 2.2rem; height: 2rem; padding: 0 .5rem; border: 1px solid var(--line); }
.buttons [name=play] { min-width: 3.9rem; }
.buttons time { flex: 1; white-space: nowrap; text-align: right; font-size: .85rem; }
p.caption { height: 3lh; overflow: auto; color: inherit; }
.caption span { display: block; }
.caption .failed { color: var(--tone); }
ol { list-style: none; margin: 0 0 .8rem; padding: 0; max-height: 22rem; overflow: auto; }
button, select { border: 0; border-radius: 4px; background: none; color: inherit; font: inherit; cursor: pointer; }
option { background: Canvas; }
li button { display: grid; grid-template-columns: auto minmax(0, 1fr); gap: 0 .7rem; width: 100%; padding: .2rem .4rem; text-align: left; }
li small { grid-column: 2; margin: 0; }
button:hover, button[aria-current=true] { background: #8883; }
time { color: var(--soft); font-variant-numeric: tabular-nums; }`;
