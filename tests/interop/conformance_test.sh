#!/usr/bin/env bash
# The test specifications through a real pcscd.
# shellcheck source=tests/interop/common.sh
source "$(dirname "$0")/common.sh"
# shellcheck source=tests/interop/with_pcscd.sh
source "$here/with_pcscd.sh"

conform() {
    ota conform "$@" --json | jq -rs 'group_by(.verdict) | map("\(length) \(.[0].verdict)") | join(", ")' || true
}

insert 0 --state card0.yaml
expect "what can block is left out" "$(ota conform 31.048 --to pcsc:0 --card virtual --area SEC_SPP_SMR --mode sim)" "*SMR_1 11*--allow-blocking*0 failed*"
expect "TS 31.048, on the same card" "$(conform 31.048 --to pcsc:0 --card virtual --allow-blocking --allow-destruction)" "284 pass, 6 skipped"
# The card starts its Java Card machine only for a package with code, and its profile has nothing to stand in for any.
expect "the applets ran as bytecode" "$(cat card0.yaml)" "*java_card*"
! grep -q behaviour "$root/keysets/profiles/ts31048.yaml" || fail "a behaviour stands in for a test applet"

insert 1 --profile ts31122
expect "what blocks a PIN is left out" "$(conform 31.122 --to pcsc:1 --card ts31122)" "25 pass, 21 skipped"
expect "TS 31.122, on the same card" "$(conform 31.122 --to pcsc:1 --card ts31122 --allow-blocking --allow-destruction)" "31 pass, 15 skipped"
