#!/usr/bin/env bash
# Usage: tests/fuzz/run.sh [SECONDS [TARGET...]]
# Runs each target for so long under ASan and UBSan. The corpus and any finding stay in build-fuzz.
set -euo pipefail
cd "$(dirname "$0")/../.."
seconds=${1:-180}

tools/setup.sh test sanitize
tools/build.sh -DOTA_BUILD_TESTS=ON
cmake -B build-fuzz -G Ninja --log-level=WARNING -DCMAKE_CXX_COMPILER="$(tools/llvm.sh clang++)" -DOTA_BUILD_TESTS=ON \
    -DCMAKE_BUILD_TYPE=Sanitized -DCMAKE_CXX_FLAGS_SANITIZED="-O1 -gline-tables-only" -DOTA_SANITIZE=address,undefined,fuzzer-no-link
cmake --build build-fuzz --target ota-fuzz
tests/fuzz/seed.sh "${OTA_BUILD_DIR:-build}/bin" build-fuzz/corpus
cd build-fuzz

fuzz() {
    if OTA_FUZZ_TARGET=$2 bin/ota-fuzz "corpus/$2" -max_total_time="$1" -max_len=4096 -timeout=10 -rss_limit_mb=1500 \
        -malloc_limit_mb=300 -artifact_prefix="finding-$2-" >"$2.log" 2>&1; then
        echo "$2: $(tail -n 1 "$2.log")"
    else
        echo "$2: FOUND SOMETHING; see build-fuzz/$2.log"
        return 1
    fi
}
export -f fuzz
if (($# > 1)); then printf '%s\n' "${@:2}"; else ls corpus; fi | xargs -P "$(nproc)" -n 1 bash -c 'fuzz "$@"' fuzz "$seconds"
