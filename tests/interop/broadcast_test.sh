#!/usr/bin/env bash
# Wireshark's reading of our CBSP messages and CELL BROADCAST DOWNLOADs.
# shellcheck source=tests/interop/common.sh
source "$(dirname "$0")/common.sh"
# shellcheck source=tests/interop/with_tshark.sh
source "$here/with_tshark.sh"

job=(--bearer cb --message-id 109F --keys aes --key-set 13 --counter 5 --tar 012347 --data "00A4080C0403196F03 00D6000050$(printf 'AB%.0s' {1..80})")
packet=$(ota build --json "${job[@]}" | jq -r .packet)

start smsc ota smsc --listen 0 --cbsp 0 --phone 1
eventually grep -q cbsp smsc.log
start relay perl "$here/relay.pl" "$(port_of smsc | tail -n 1)" cbsp.txt
expect "the outcome" "$(ota send --to "cbsp://127.0.0.1:$(port_of relay)" --cbsp cells=1-2,3-4 --cbsp repetition_period=7 --timeout 0.3 "${job[@]}" || true)" "*unconfirmed*was broadcast 1 time in cell 1-2, cell 3-4*"
eventually test "$(grep -c '^O' cbsp.txt)" -ge 3
text2pcap -q -D -T 40000,48049 cbsp.txt cbsp.pcap >/dev/null 2>&1
expect_well_formed cbsp.pcap
expect "the conversation" "$(fields cbsp.pcap cbsp cbsp.msg_type)" "22 23 1 2 4*"
expect "the keep-alive" "$(fields cbsp.pcap 'cbsp.msg_type == 22' cbsp.keepalive_rep_period)" 10
expect "WRITE-REPLACE" "$(fields cbsp.pcap 'cbsp.msg_type == 1' cbsp.message_id cbsp.new_serial_nr cbsp.lac cbsp.ci cbsp.rep_period cbsp.num_bcast_req cbsp.num_of_pages cbsp.dcs cbsp.user_info_len)" \
    "0x109f 0x4010 0x0001 0x0003 0x0002 0x0004 7 4 2 0x56 82 $((${#packet} / 2 - 82))"
expect "its pages" "$(fields cbsp.pcap 'cbsp.msg_type == 1' cbsp.cb_msg_page | tr -d ' ')" "${packet,,}*"
expect "KILL" "$(fields cbsp.pcap 'cbsp.msg_type == 4' cbsp.message_id cbsp.old_serial_nr)" "0x109f 0x4010"
expect "the count" "$(fields cbsp.pcap 'cbsp.msg_type == 5' cbsp.ci cbsp.num_bcast_compl)" "0x0002 0x0004 1 1"

ota send --to virtual --trace "${job[@]}" 2>trace.txt >/dev/null || true
trace_to_capture sim.pcap <trace.txt
expect_well_formed sim.pcap
expect "the ENVELOPEs" "$(fields sim.pcap 'gsm_sim.apdu.ins == 0xc2' gsm_sim.cat.ber_tlv_tag)" "0xd2 0xd2"

# Wireshark's SIM dissector does not look inside this ENVELOPE, so its objects and its page go to their own dissectors.
inside() {
    sed -n 's/^> 80C2//p' trace.txt | cut -c"$2"- | sed 's/../ &/g; s/^/0000/' | text2pcap -q -P "$1" - "$1.pcap" >/dev/null 2>&1
    expect_well_formed "$1.pcap"
}
inside etsi_cat 11
expect "their objects" "$(fields etsi_cat.pcap etsi_cat etsi_cat.comp_tlv)" "8381 ????109f5612$(cut -c1-164 <<<"${packet,,}") 8381 ????109f5622*"
inside gsm_cbs 23
expect "their pages" "$(fields gsm_cbs.pcap gsm_cbs gsm_cbs.message-identifier gsm_cbs.current_page gsm_cbs.total_pages)" "4255 1 2 4255 2 2"

# The decoder and the virtual card take either coding.
for dcs in 56 F6; do
    name=(--keys aes --key-set 13 --counter 5 --application usim --bearer cb --dcs "$dcs" --data "00A4000C026F46 00D600010244$dcs")
    page=$(ota build --json "${name[@]}" | jq -r '.pages[0]')
    expect "a page with DCS $dcs" "$page $(ota decode --json --keys aes "$page" | jq -r .check)" "????1080${dcs}11* valid"
    card=(--to virtual --card-state "card-$dcs")
    expect "its ENVELOPE" "$(ota send "${card[@]}" --trace "${name[@]}" 2>&1 || true)" "*8C58????1080${dcs}11*"
    expect "its effect" "$(ota send "${card[@]}" --application usim --data "00A4000C026F46 00B0000102" --json | jq -r .por.data)" "*900044$dcs"
done
expect "a DCS for an SMS" "$(ota build --keys aes --key-set 13 --tar 012347 --data 00 --dcs 56 2>&1 || true)" "*--dcs*only for a broadcast*"
