#!/usr/bin/env bash
# `ota decode` on what Wireshark's tools, pcscd and scriptor write, and tshark on what it writes.
# shellcheck source=tests/interop/common.sh
source "$(dirname "$0")/common.sh"
# shellcheck source=tests/interop/with_pcscd.sh
source "$here/with_pcscd.sh"
# shellcheck source=tests/interop/with_tshark.sh
source "$here/with_tshark.sh"
need dumpcap scriptor curl tcprewrite

outcomes() {
    ota decode --json "$@" | jq -r 'select(.kind == "command") | "\(.check) \(.outcome)"' | sort | uniq -c | xargs
}

start ethernet dumpcap -q -i lo -w demo.pcapng
start cooked dumpcap -q -i any -P -w cooked.pcap
start cooked2 dumpcap -q -i any -y LINUX_SLL2 -w cooked2.pcapng
for name in ethernet cooked cooked2; do
    eventually grep -q '^File: ' "$name.log"
done
start demo ota demo --keep --save-keys keys.yaml
eventually grep -q ' 4 done' demo.log
url=$(grep -o 'http://[0-9.:]*/api/v1' demo.log)
token=$(sed -n "s/.*Bearer \([^']*\)'.*/\1/p" demo.log)
get() {
    curl -sS --noproxy '*' -H "Authorization: Bearer $token" "$url$1"
}
# A job's last packet gives its outcome.
for job in $(get /jobs | jq '.jobs[].id'); do
    get "/jobs/$job" | jq -r '"\(.packets[-1].counter) \(.packets[-1].data) \(.outcome)"'
done | sort >recorded.txt
decodes_as_recorded() {
    ota decode --json --keys keys.yaml "$1" | jq -r 'select(.kind == "command") | "\(.counter) \(.data) \(.outcome)"' | sort >decoded.txt
    [[ -z $(comm -23 recorded.txt decoded.txt) ]]
}
for file in demo.pcapng cooked.pcap cooked2.pcapng; do
    eventually decodes_as_recorded "$file"
done
kill "${started[@]:1}"
wait "${started[@]:1}" || true
expect "jobs were compared" "$(grep -c ' done$' recorded.txt)" "[1-9][0-9]"
whole=$(outcomes --keys keys.yaml demo.pcapng)
expect "the replay and the broadcast" "$whole" "* valid done 1 valid refused 2 valid unconfirmed"

editcap -F pcap demo.pcapng demo.pcap
tcprewrite --enet-vlan=add --enet-vlan-tag=7 --enet-vlan-cfi=0 --enet-vlan-pri=0 -i demo.pcap -o vlan.pcap
editcap -C 14 -T rawip demo.pcapng raw.pcapng
editcap -C 10 -T null demo.pcapng null.pcapng
for file in vlan.pcap raw.pcapng null.pcapng; do
    expect "$file" "$(outcomes --keys keys.yaml "$file")" "$whole"
done

ota decode --keys keys.yaml --annotate copy.pcapng demo.pcapng >/dev/null
expect "the copy has every frame" "$(fields copy.pcapng frame frame.time_epoch tcp.seq_raw | cut -c1-17 )$(fields copy.pcapng frame frame.len tcp.seq_raw)" \
    "$(fields demo.pcap frame frame.time_epoch | cut -c1-17)$(fields demo.pcap frame frame.len tcp.seq_raw)"
expect "Wireshark shows the comments" "$(fields copy.pcapng 'frame.comment contains "counter is too low"' frame.comment)" "OTA: * PoR *refused*"

fields demo.pcapng 'tcp.payload contains 02:70:00' tcp.payload | cut -d' ' -f1 | sed 's/../& /g; s/^/0000 /' >one.txt
text2pcap -q -6 ::1,::2 -T 40000,9 one.txt ipv6.pcapng >/dev/null 2>&1
text2pcap -q -P smpp one.txt exported.pcapng >/dev/null 2>&1
for file in ipv6.pcapng exported.pcapng; do
    expect "$file" "$(outcomes --keys keys.yaml - <"$file")" "? valid unconfirmed"
done

insert 0
envelope=$(ota build --json --keys ts31048 --key-set 9 --tar B00001 --counter 1 --data 00A4000C026F0700B0000009 | jq -r '.envelopes[0]')
printf '%s\n' reset "$envelope" 00C0000029 >commands.txt
scriptor -r 'Virtual PCD 00 00' commands.txt >scriptor.txt 2>&1
expect "the log of scriptor" "$(outcomes --keys ts31048 scriptor.txt)" "1 valid done"
expect "the log of pcscd" "$(outcomes --keys ts31048 pcscd.log)" "1 valid done"
