#!/usr/bin/env bash
# The program ts-102-268 can fail: each kind of check is given an answer that meets it, and one that does not.
# shellcheck source=tests/interop/common.sh
source "$(dirname "$0")/common.sh"
need jq

# outcome STEP...: the verdict of a test of these steps, and the step or the error that ended it.
outcome() {
    printf '%s\n' "$@" | jq -s '{name: "own", steps: to_entries | map({n: .key} + .value)}' >own.json
    { ts-102-268 --json . own.json || true; } | jq -r '[.verdict, .step, .error] | map(values) | join(" ")'
}
select_mf() {
    echo "{\"op\": \"select_file\", \"fid\": \"3F00\", \"expect\": [$1]}"
}
# check EXPECTATION VERDICT
check() {
    expect "$1" "$(outcome "$(select_mf '')" "$(select_mf "$1")")" "$2"
}

check '{"sw": "9000", "data": "62*83023F00*"}' pass
check '{"sw": "9000", "data": "62*83027F20*"}' "fail 1"
check '{"sw": "9?00"}' pass
check '{"sw": "9?0"}' "fail 1"
check '{"sw": "9000"}, {"sw": "6A82"}' "fail 1"
check '{"any": [{"sw": "6A82"}, {"sw": "9000"}]}' pass
check '{"any": [{"sw": "6A82"}, {"data": ""}]}' "fail 1"
check '{"not": {"sw": "6A82"}}' pass
check '{"not": {"sw": "9000"}}' "fail 1"
check '{"data": "{0}"}, {"data": "62{0:1:4}*"}' pass
check '{"data": "{0:1:4}*"}' "fail 1"
check '{"data": "{7}"}' "fail *names no earlier step*"
check '{"status": "9000"}' "fail *status*"

expect "a step without expect may fail" "$(outcome '{"op": "select_file", "fid": "1234"}')" pass
expect "a field takes earlier data" "$(outcome "$(select_mf '')" \
    '{"op": "select_file", "fid": "{0:8:10}", "expect": [{"data": "{0}"}]}')" pass
expect "nothing to fetch" "$(outcome '{"op": "fetch", "length": null}')" "fail 0"
expect "nothing to fetch in any order" "$(outcome \
    '{"op": "fetch_in_any_order", "commands": [{"data": ["D0*"], "terminal_response": "00"}]}')" "fail 0"
expect "the card manager's own answer" "$(outcome \
    '{"op": "delete_applet", "aid": "F000000001", "expect": [{"sw": "6A88"}]}' \
    '{"op": "lock", "aid": "F000000001", "expect": [{"sw": "9000"}]}')" "fail 1"
expect "a missing CAP file" "$(outcome '{"op": "load", "cap": "none.cap", "package": "F000000001"}')" "fail *none.cap*"
expect "an unknown op" "$(outcome '{"op": "selct_file"}')" "fail *select_file*"
if ts-102-268 . own.json >/dev/null; then
    fail "a failed test gave the exit code 0"
fi
