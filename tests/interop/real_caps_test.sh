#!/usr/bin/env bash
# Four real CAP files from ETSI's TS 102 268 suite, through the SMSC simulator and through pcscd.
[[ -n ${OTA_ETSI_SUITE:-} ]] || { echo "SKIPPED: OTA_ETSI_SUITE does not name a checkout of ETSI's TS 102 268 suite" && exit 77; }
# shellcheck source=tests/interop/common.sh
source "$(dirname "$0")/common.sh"
# shellcheck source=tests/interop/with_pcscd.sh
source "$here/with_pcscd.sh"

caps=$work
for name in util api_1_cont cre_tin_acdo cre_tin_prlv_8; do
    find "$OTA_ETSI_SUITE/source" -name "$name.cap" -exec cp {} "$caps" \;
    [[ -f $caps/$name.cap ]] || fail "$OTA_ETSI_SUITE has no $name.cap"
done

applet() {
    ota applet "$@" "${target[@]}" --keys aes --key-set 11 --json || true
}
succeeds() {
    expect "${target[1]}: ${*##*/}" "$(applet "$@" | jq -r '.outcome + .detail')" "done"
}
states() {
    applet list | jq -r '[.steps[].value[].state] | group_by(.) | map("\(length) \(.[0])") | join(", ")'
}
package_of() {
    ota cap info --json "$caps/$1.cap" | jq -r .package_aid
}

life_cycle() {
    expect "an import is missing" "$(applet install "$caps/api_1_cont.cap" | jq -r .detail)" "*Load these first: $(package_of util)*"
    for name in util api_1_cont cre_tin_acdo; do
        # Their install methods fill up to three menu entries.
        succeeds install "$caps/$name.cap" --menu-entries 3
    done
    expect "all are listed" "$(states)" "3 loaded, 8 selectable"
    for aid in $(applet list | jq -r '.steps[1].value[].aid'); do
        succeeds lock "$aid"
    done
    expect "all are locked" "$(states)" "3 loaded, 8 locked"
    succeeds delete "$(ota cap info --json "$caps/api_1_cont.cap" | jq -r '.applets[0]')"
    succeeds delete "$(package_of api_1_cont)"
    # This library has the same AID as cre_tin_acdo, which goes with its seven applets.
    succeeds install "$caps/cre_tin_prlv_8.cap" --replace
    expect "two libraries remain" "$(states)" "2 loaded"
    succeeds delete "$(package_of cre_tin_prlv_8)"
    succeeds delete "$(package_of util)"
    expect "nothing remains" "$(states)" ""
}

start smsc ota smsc --listen 0 --cards virtual:usim --quiet
target=(--to "smpp://127.0.0.1:$(port_of smsc)" --msisdn 999010000001)
life_cycle

insert 0
target=(--to pcsc)
life_cycle
