#!/usr/bin/env bash
# Installs what is missing, builds, and runs every test. The arguments go to ctest.
set -euo pipefail
cd "$(dirname "$0")/.."

tools/setup.sh test
tools/build.sh -DOTA_BUILD_TESTS=ON
exec ctest --test-dir "${OTA_BUILD_DIR:-build}" --output-on-failure --parallel "$(nproc)" "$@"
