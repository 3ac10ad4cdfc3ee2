#!/usr/bin/env bash
# The CAP files that we keep are what javac and `ota cap build` make of their sources.
# shellcheck source=tests/interop/common.sh
source "$(dirname "$0")/common.sh"
need javac

"$root/tools/build_applets.sh" --check "$programs" || fail "a kept CAP file differs from its source"
echo "ok: the kept CAP files"
