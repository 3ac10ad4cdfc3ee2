#!/usr/bin/env bash
# The test specifications through a real pcscd.
# shellcheck source=tests/interop/common.sh
source "$(dirname "$0")/common.sh"
# shellcheck source=tests/interop/with_pcscd.sh
source "$here/with_pcscd.sh"

conform() {
    ota conform "$@" --json | jq -rs 'group_by(.verdict) | map("\(length) \(.[0].verdict)") | join(", ")' || true
}

insert 0
expect "the report names the reader" "$(ota conform 31.048 --to pcsc:0 --card virtual --area SEC_SPP_SSS --html r.html && cat r.html)" "*<dd>Virtual PCD 00 00</dd>*"
expect "what can block is left out" "$(ota conform 31.048 --to pcsc:0 --card virtual --area SEC_SPP_SMR --mode sim)" "*SMR_1 11*--allow-blocking*0 failed*"
expect "TS 31.048, on the same card" "$(conform 31.048 --to pcsc:0 --card virtual --allow-blocking --allow-destruction)" "284 pass, 6 skipped"

# That was bytecode: the same card fails if it loads the packages that import sim.toolkit without their code.
echo '{extends: ts31048, virtual_card: {packages: [A0000000090003FFFFFFFF8910710002]}}' >no-code.yaml
insert 1 --profile no-code.yaml
codeless=$!
expect "the applets must run" "$(conform 31.048 --to pcsc:1 --card virtual --area ANA_INS_INMS --case 2,5,7,9,10,11 --mode sim)" "6 fail"
kill "$codeless"
is_empty() { ! has_card "$1"; }
eventually is_empty 1

insert 1 --profile ts31122
expect "what blocks a PIN is left out" "$(conform 31.122 --to pcsc:1 --card ts31122)" "25 pass, 21 skipped"
expect "TS 31.122, on the same card" "$(conform 31.122 --to pcsc:1 --card ts31122 --allow-blocking --allow-destruction)" "31 pass, 15 skipped"
