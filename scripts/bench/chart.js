const { writeFileSync } = require('node:fs');

const COLOURS = ['#0b62d6', '#6e7781', '#a5adb6', '#cfd5db'];
const [WIDTH, LEFT, TOP, BAR, GAP] = [720, 130, 62, 12, 12];

/** Horizontal bars: a group for each scene, and a bar in it for each contender. */
function drawChart(file, title, groups) {
  const names = Object.keys(groups[0].values);
  const scale = (WIDTH - LEFT - 50) / Math.max(...groups.flatMap(({ values }) => Object.values(values)));
  const groupHeight = names.length * BAR + GAP;
  const text = (x, y, content, attributes = '') => `<text x="${x.toFixed(0)}" y="${y}" ${attributes}>${content}</text>`;
  const box = (x, y, width, i) =>
    `<rect x="${x}" y="${y}" width="${width.toFixed(1)}" height="${BAR - 2}" fill="${COLOURS[i]}"/>`;
  const legend = names.map((name, i) => box(LEFT + i * 110, 36, 10, i) + text(LEFT + i * 110 + 15, 45, name));
  const bars = groups.flatMap(({ label, values }, group) => {
    const top = TOP + group * groupHeight;
    const bar = (name, i) =>
      box(LEFT, top + i * BAR, values[name] * scale, i) +
      text(LEFT + values[name] * scale + 4, top + i * BAR + 9, values[name].toFixed(1), 'font-size="10"');
    return [text(LEFT - 8, top + 27, label, 'text-anchor="end"'), ...names.map(bar)];
  });
  const open = `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${TOP + groups.length * groupHeight}" font-family="sans-serif" font-size="12" fill="#1f2328">`;
  writeFileSync(
    file,
    [
      open,
      '<rect width="100%" height="100%" fill="#fff"/>',
      text(LEFT, 22, title, 'font-size="14" font-weight="bold"'),
      ...legend,
      ...bars,
      '</svg>\n',
    ].join('\n'),
  );
  console.log(`\nThe chart is in ${file}`);
}

module.exports = { drawChart };
