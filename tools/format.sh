#!/usr/bin/env bash
# Usage: tools/format.sh [--check]
# Formats the C++ and JavaScript files. With --check it changes nothing, and fails if it would.
set -euo pipefail
cd "$(dirname "$0")/.."

case ${1:-} in
"") action=(-i) ;;
--check) action=(--dry-run --Werror) ;;
*) echo "usage: $0 [--check]" >&2 && exit 2 ;;
esac
tools/setup.sh lint
formatter=$(tools/llvm.sh clang-format)
git ls-files -z --cached --others --exclude-standard '*.cpp' '*.hpp' '*.js' |
    xargs -0 -P "$(nproc)" -n 100 "$formatter" "${action[@]}"
