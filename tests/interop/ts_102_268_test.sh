#!/usr/bin/env bash
# ETSI's TS 102 268 suite on the virtual card: every test that has no doubts must pass.
suite=$(cd "$(dirname "$0")/../.." && pwd)/../shared/java-card/ts-102-268
[[ -n ${OTA_ETSI_SUITE:-} ]] || { echo "SKIPPED: OTA_ETSI_SUITE does not name a checkout of ETSI's TS 102 268 suite" && exit 77; }
[[ -f $suite/index.tsv ]] || { echo "SKIPPED: ../shared does not have the suite's tests as JSON" && exit 77; }
# shellcheck source=tests/interop/common.sh
source "$(dirname "$0")/common.sh"

mapfile -t tests < <(awk -F'\t' -v folder="$suite/tests" 'NR > 1 && $7 == "" { print folder "/" $1 ".json" }' "$suite/index.tsv")
((${#tests[@]} >= 224)) || fail "index.tsv names only ${#tests[@]} such tests"
ts-102-268 "$OTA_ETSI_SUITE" "${tests[@]}" >verdicts.txt || fail "$(grep -v '^pass ' verdicts.txt)"
expect "ETSI's tests" "$(tail -n 1 verdicts.txt)" "${#tests[@]} of ${#tests[@]} passed"
