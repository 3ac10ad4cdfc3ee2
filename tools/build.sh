#!/usr/bin/env bash
# Builds in build/, or in $OTA_BUILD_DIR. The arguments go to CMake.
set -euo pipefail
cd "$(dirname "$0")/.."
directory=${OTA_BUILD_DIR:-build}

# A directory that exists keeps its generator.
[[ -e $directory/CMakeCache.txt ]] || set -- -G Ninja "$@"
cmake -B "$directory" --log-level=WARNING "$@"
cmake --build "$directory" --parallel "$(nproc)"
