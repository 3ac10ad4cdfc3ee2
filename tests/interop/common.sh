# shellcheck shell=bash
# What the tests against other people's software share. Each test's one argument is the directory of our programs.
set -euo pipefail

here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
root=$(cd "$here/../.." && pwd)
programs=$(cd "$1" && pwd)
work=$(mktemp -d)
export PATH="$programs:$PATH:/usr/sbin:/sbin" XDG_STATE_HOME="$work/state" root
started=()

finish() {
    for process in "${started[@]}"; do
        kill "$process" 2>/dev/null || true
    done
    wait
    rm -rf "$work"
}
trap finish EXIT
cd "$work"

fail() {
    echo "FAILED: $*" >&2
    tail -n 20 ./*.log >&2 2>/dev/null || true
    exit 1
}

skip() {
    [[ -z ${CI:-} ]] || fail "this test may not be skipped in CI: $*"
    echo "SKIPPED: $*"
    exit 77
}

need() {
    for program; do
        command -v "$program" >/dev/null || skip "$program is not installed"
    done
}

# start NAME COMMAND...: runs it in the background with its output in NAME.log, until the test ends.
start() {
    : >"$1.log"
    "${@:2}" >"$1.log" 2>&1 &
    started+=($!)
}

# eventually COMMAND...: for up to a minute.
eventually() {
    local deadline=$((SECONDS + 60))
    while ((SECONDS < deadline)); do
        "$@" >/dev/null 2>&1 && return
        sleep 0.05
    done
    fail "never true: $*"
}

# port_of NAME: from the line in which a started program says where it listens.
port_of() {
    eventually grep -q '^listening on ' "$1.log"
    sed -n 's/^listening on .*://p' "$1.log"
}

# expect WHAT ACTUAL PATTERN
expect() {
    # shellcheck disable=SC2053 # The right side is meant as a pattern.
    [[ $2 == $3 ]] || fail "$1: expected '$3', got '$2'"
    echo "ok: $1"
}

# api METHOD PATH [BODY], for the server that was started as "server".
api() {
    curl -sS --noproxy '*' -X "$1" -H "Authorization: Bearer $(<api.token)" ${3:+--data-binary "$3"} "http://127.0.0.1:$(port_of server)/api/v1$2"
}
