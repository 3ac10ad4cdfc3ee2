#!/usr/bin/env bash
# The PC/SC bearer through a real pcscd.
# shellcheck source=tests/interop/common.sh
source "$(dirname "$0")/common.sh"
# shellcheck source=tests/interop/with_pcscd.sh
source "$here/with_pcscd.sh"
need scriptor curl perl

send() {
    ota send --json --keys ts31048 --key-set 9 "$@" | jq -r '"\(.outcome) \(.por.status) \(.detail)"' || true
}
name=$root/examples/scripts/provider-name.yaml

expect "an empty reader" "$(ota send --to pcsc --spi 0001 --data 00A4000C023F00 2>&1 || echo "exit $?")" "*no reader has a card*exit 3"

insert 0 --profile sim
expect "a SIM over T=0" "$(send --to pcsc --application sim "$name")" "done 00 "
expect "another program reads the update" \
    "$(printf '%s\n' reset 'A0 A4 00 00 02 7F 20' 'A0 A4 00 00 02 6F 46' 'A0 B0 00 01 07' | scriptor -r 'Virtual PCD 00 00' 2>&1)" "*45 78 61 6D 70 6C 65 90 00*"
expect "a replay, by 9E xx" "$(send --to pcsc --application sim --counter 1 "$name")" "refused 02 *"

printf '%s\n' 'extends: usim' 'virtual_card: {error_rules: current, atr: 3B800181, terminal: {polls_before_por: 1, service_centre: true}}' 'applications: {usim: {}}' >t1.yaml
insert 1 --profile t1.yaml --trace
expect "two cards need a choice" "$(ota send --to pcsc --spi 0001 --data 00A4000C023F00 2>&1 || true)" "*more than one reader*"
expect "a USIM over T=1, with concatenation both ways" "$(send --to 'pcsc:00 01' "$root/examples/scripts/roaming.yaml")" "done 00 "
expect "no GET RESPONSE over T=1" "$(grep -c '^> 00C0' card1.log || true)" 0
expect "a PoR by SMS-SUBMIT" "$(send --to pcsc:1 --por-route submit "$name")" "done 00 "

start smsc ota smsc --listen 0 --cards pcsc:1
expect "the simulator in front of a reader" "$(send --to "smpp://127.0.0.1:$(port_of smsc)" --msisdn 1 "$name")" "done 00 "

printf '%s\n' 'listen: 0' 'bearers: {reader: {type: pcsc, reader: "0"}}' >config.yaml
start server ota-server config.yaml
port_of server >/dev/null
for iccid in 8999900000000123451 8999900000000123469; do
    api POST /cards '{"iccid": "'$iccid'", "profile": "sim", "key_sets": [{"version": 11, "algorithm": "aes",
        "kic": "000102030405060708090A0B0C0D0E0F", "kid": "101112131415161718191A1B1C1D1E1F"}]}' >/dev/null
done
job() {
    api POST '/jobs?wait=20' '{"card": "'"$1"'", "script": {"steps": [{"read": "EF_IMSI"}]}}' | jq -r '"\(.outcome) \(.steps[0].value) \(.detail)"'
}
expect "a server job" "$(job 8999900000000123451)" "done 001010000012345 "
expect "a job for another card" "$(job 8999900000000123469)" "undelivered*the reader holds card 8999900000000123451*"

# The card in slot 1 gives way to one that vanishes at its first ENVELOPE.
kill "${started[2]}" "${started[3]}"
no_card() { ! has_card 1; }
eventually no_card
start vanishing perl "$here/vanishing_card.pl" 35964
eventually has_card 1
expect "a card pulled in mid-command" "$(send --to pcsc:1 "$name")" "unconfirmed null *"
