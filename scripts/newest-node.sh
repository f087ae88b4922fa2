#!/usr/bin/env bash
# Runs the recording tests on the newest Node that conda-forge has, or on the one that NEWEST_NODE names.
# Usage: newest-node.sh [jest's arguments]
set -euo pipefail
cd "$(dirname "$0")/.."

if [ -z "${NEWEST_NODE:-}" ]; then
  command -v micromamba >/dev/null || { echo 'Install micromamba, or set NEWEST_NODE to the path of a node' >&2 && exit 1; }
  prefix=$(node -p "require('./scripts/prebuild/cache').CACHE")/node-$(date +%Y-%m)
  [ -x "$prefix/bin/node" ] || micromamba create -q -y -p "$prefix" -c conda-forge nodejs
  NEWEST_NODE=$prefix/bin/node
fi

[ $# -gt 0 ] || set -- 'test/(live|testcafe|display|webdriver)/' 'test/e2e/(motion|pages|playwright|testcafe|window)'
"$NEWEST_NODE" --version
mkdir -p .cache
"$NEWEST_NODE" node_modules/jest/bin/jest.js "$@" 2>&1 | tee .cache/newest-node.log
# Node only warns of a timer that is set wrongly.
! grep -E 'Timeout(Negative|NaN|Overflow)Warning' .cache/newest-node.log
