#!/usr/bin/env bash
# The example applet, loaded through the SMSC simulator and through a real pcscd, shows its menu and its texts.
# shellcheck source=tests/interop/common.sh
source "$(dirname "$0")/common.sh"
# shellcheck source=tests/interop/with_pcscd.sh
source "$here/with_pcscd.sh"

hello=$root/examples/applets/hello/hello.cap
keys=(--keys ts31048 --key-set 9)
text=(--tar C00001 --kind applet --data 4869)

start smsc ota smsc --listen 0
smsc=(--to "smpp://127.0.0.1:$(port_of smsc)" --msisdn 1 "${keys[@]}")
expect "installing through the simulator" "$(ota applet install "$hello" --menu-entries 1 "${smsc[@]}")" "*Outcome: done"
expect "the applet's PoR" "$(ota send "${text[@]}" "${smsc[@]}" --json | jq -r .por.data)" 0001
expect "the simulator's log" "$(<smsc.log)" "*SET UP MENU*'Hello'*DISPLAY TEXT: 'Hi'*"

insert 0 --profile sim-usim
expect "the menu through pcscd" "$(ota applet install "$hello" --menu-entries 1 --to pcsc "${keys[@]}")" "*SET UP MENU*'Hello'*Outcome: done"
expect "a packet's text" "$(ota send "${text[@]}" --to pcsc "${keys[@]}")" "*DISPLAY TEXT: 'Hi'*Outcome: done"
expect "the menu entry's text" "$(ota applet run --to pcsc --choose 1 --input Ada)" "*1. Hello*Hello from a card*Hello, Ada"
