// The font that text is drawn with when the caller lists none. It ships beside the addons, with its licence.
const { copyFileSync, existsSync, mkdirSync } = require('node:fs');
const path = require('node:path');
const { ROOT } = require('./shell');

const FONT_PACKAGE = 'fonts-dejavu-core';
const FILES = {
  'DejaVuSans.ttf': '/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf',
  'LICENSE.txt': `/usr/share/doc/${FONT_PACKAGE}/copyright`,
};

function copyFont() {
  const folder = path.join(ROOT, 'prebuilds/fonts');
  mkdirSync(folder, { recursive: true });
  for (const [name, source] of Object.entries(FILES))
    if (!existsSync(path.join(folder, name))) copyFileSync(source, path.join(folder, name));
}

module.exports = { FONT_PACKAGE, copyFont };
