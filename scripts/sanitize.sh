#!/usr/bin/env bash
# Builds against the system's FFmpeg with sanitizers, and runs the tests of the native code on those builds.
# Usage: sanitize.sh [test paths]
set -euo pipefail
cd "$(dirname "$0")/.."

cmake -B .cache/tsan -G Ninja -DFRAMEREEL_SANITIZE=thread >/dev/null
cmake --build .cache/tsan --target session_test
npx cmake-js compile -O .cache/asan -G Ninja -l warn --CDFRAMEREEL_SANITIZE=address,undefined
cmake --build .cache/asan --target kernel_test

# The sanitizer cannot map its memory under the address randomisation of newer kernels.
setarch -R .cache/tsan/session_test
.cache/asan/kernel_test

export FRAMEREEL_ADDON=$PWD/.cache/asan/Release/framereel.node
# Node is not built with the sanitizer, so its runtime comes first, with the C++ runtime whose throws it watches.
runtimes="$(g++ -print-file-name=libasan.so) $(g++ -print-file-name=libstdc++.so)"
# Leaks are looked for in a script that ends by itself: jest's workers are killed with their memory in use.
LD_PRELOAD=$runtimes ASAN_OPTIONS=detect_leaks=1 LSAN_OPTIONS=suppressions=$PWD/native/test/node-leaks.supp:print_suppressions=0 \
  node --expose-gc test/support/every-path.js
LD_PRELOAD=$runtimes ASAN_OPTIONS=detect_leaks=0 node node_modules/jest/bin/jest.js "${@:-test/(options|io|jobs|writer)}"
