#!/usr/bin/env bash
# Runs clang-format with the given flags on all C++.
set -euo pipefail
find "$(dirname "$0")"/../{native,test} \( -name '*.cpp' -o -name '*.h' \) -exec clang-format "$@" {} +
