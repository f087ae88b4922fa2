#!/usr/bin/env bash
# Builds the bundled libraries and the addon under sanitizers, and runs the native code's tests on those builds.
# Usage: sanitize.sh [address|thread]. A release needs a run of both.
set -euo pipefail
cd "$(dirname "$0")/.."

# Node is not built with the sanitizer, so its runtime comes first, with the C++ runtime whose throws it watches.
asan_runtime() { echo "$(clang -print-file-name="libclang_rt.asan-$(uname -m).so") $(g++ -print-file-name=libstdc++.so)"; }

build() {
  FRAMEREEL_LIBAV=$(node scripts/prebuild/libraries.js "$1")
  # CMake would keep the flags of other libraries.
  out=.cache/sanitize-$1-${FRAMEREEL_LIBAV##*-}
  export FRAMEREEL_LIBAV FRAMEREEL_ADDON=$PWD/$out/Release/framereel.node
  CXX=clang++ npx cmake-js compile -O "$out" -G Ninja -l warn --CDFRAMEREEL_SANITIZE="$2"
  cmake --build "$out" --target "$3"
}

address() {
  build address address,undefined kernel_test
  "$out/kernel_test"
  # Leaks are looked for in a script that ends by itself: jest's workers are killed with their memory in use.
  LD_PRELOAD=$(asan_runtime) LSAN_OPTIONS=suppressions=$PWD/native/test/node-leaks.supp:print_suppressions=0 \
    node --expose-gc test/support/every-path.js
  # The slower files take very long here. every-path.js and the soak take their paths.
  files='test/(writer/(annotations|outputs|pixels|timeline|writer)|jobs/(concat|components|engine|live)|options/mistakes|live/marks)\.test'
  export ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1
  LD_PRELOAD=$(asan_runtime) node node_modules/jest/bin/jest.js "$files"
  LD_PRELOAD=$(asan_runtime) node scripts/soak/components.js
  bash scripts/fuzz.sh
}

thread() {
  build thread thread session_test
  export TSAN_OPTIONS=suppressions=$PWD/native/test/races.supp:halt_on_error=1:allocator_may_return_null=1
  # The sanitizer cannot map its memory under the address randomisation of newer kernels.
  setarch -R "$out/session_test"
  # It cannot see the atomics that order Node's own threads. Clang 14's runtime crashes when it is preloaded, so this is GCC's.
  TSAN_OPTIONS+=:ignore_noninstrumented_modules=1
  setarch -R env LD_PRELOAD="$(gcc -print-file-name=libtsan.so)" node scripts/soak/components.js
}

for sanitizer in ${1:-address thread}; do
  ("$sanitizer")
  node scripts/prebuild/sanitized.js "$sanitizer"
done
