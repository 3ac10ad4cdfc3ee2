#!/usr/bin/env bash
# Installs what is missing, builds, and runs the real server against simulated cards on loopback.
set -euo pipefail
cd "$(dirname "$0")/.."

tools/setup.sh build
tools/build.sh
exec "${OTA_BUILD_DIR:-build}/bin/ota" demo "$@"
