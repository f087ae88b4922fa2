const { describeFallbacks } = require('../../dist/report/fallbacks');

test.each([
  [[], undefined],
  [[null, null], undefined],
  [['it is headless'], "1 of 1 video fell back from the window to the browser's frames, because it is headless."],
  [
    ['a prompt\nis open', null, 'a tab is in front', 'a tab is in front'],
    "3 of 4 videos fell back from the window to the browser's frames, 2 because a tab is in front; 1 because a prompt is open.",
  ],
])('%j is told as %j', (videos, line) => expect(describeFallbacks(videos)).toBe(line));
