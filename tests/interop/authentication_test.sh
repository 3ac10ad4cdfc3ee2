#!/usr/bin/env bash
# The virtual card's AUTHENTICATE against osmo-auc-gen, which stands for the network.
# shellcheck source=tests/interop/common.sh
source "$(dirname "$0")/common.sh"
need osmo-auc-gen

rand=23553CBE9637A89D218AE64DAE47BF35

# network FIELD OPTION...
network() {
    osmo-auc-gen -3 -a milenage -k 465B5CE8B199B49FAA5F0A2EE238A6BC -O CDC202D5123E20F62B6D676AC72CB318 -r "$rand" "${@:2}" |
        awk -v field="$1:" '$1 == field { print toupper($2) }'
}

authenticate() {
    printf '%s\n' 00A4040C07A0000000871002 00200001083030303030303030 "008800812210${rand}10${1}00" |
        ota card --profile ts31122 --state card.yaml | tail -n 1 | tr -d ' '
}

for sqn in 64 4711; do
    expect "the keys for SQN $sqn" "$(authenticate "$(network AUTN -s "$sqn")")" \
        "DB08$(network RES -s "$sqn")10$(network CK -s "$sqn")10$(network IK -s "$sqn")08$(network Kc -s "$sqn")9000"
done
replayed=$(authenticate "$(network AUTN -s 64)")
expect "a replayed challenge" "$replayed" "DC0E*9000"
expect "the SQN in its AUTS" "$(network SQN.MS -A "${replayed:4:28}")" 4711
expect "the challenge after resynchronisation" "$(authenticate "$(network AUTN -A "${replayed:4:28}")")" "DB08*9000"
