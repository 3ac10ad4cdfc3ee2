#!/usr/bin/env bash
# Usage: tools/llvm.sh TOOL
# Prints the command for one of LLVM's tools, such as clang-format: the oldest installed version from 16 on.
set -euo pipefail

for command in "$1"-{16..40} "$1"; do
    command -v "$command" && exit
done
echo "$1 is not installed. Run tools/setup.sh lint sanitize" >&2
exit 1
