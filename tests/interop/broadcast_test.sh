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
expect "the outcome" "$(ota send --to "cbsp://127.0.0.1:$(port_of relay)" --cbsp cells=1-2,3-4 --cbsp repetition_period=7 --timeout 0.3 "${job[@]}" || true)" "*unconfirmed*was broadcast*"
eventually test "$(grep -c '^O' cbsp.txt)" -ge 2
text2pcap -q -D -T 40000,48049 cbsp.txt cbsp.pcap >/dev/null 2>&1
expect_well_formed cbsp.pcap
expect "the conversation" "$(fields cbsp.pcap cbsp cbsp.msg_type)" "22 23 1 2 4*"
expect "the keep-alive" "$(fields cbsp.pcap 'cbsp.msg_type == 22' cbsp.keepalive_rep_period)" 10
expect "WRITE-REPLACE" "$(fields cbsp.pcap 'cbsp.msg_type == 1' cbsp.message_id cbsp.new_serial_nr cbsp.lac cbsp.ci cbsp.rep_period cbsp.num_bcast_req cbsp.num_of_pages cbsp.dcs cbsp.user_info_len)" \
    "0x109f 0x4010 0x0001 0x0003 0x0002 0x0004 7 3 2 0xf6 82 $((${#packet} / 2 - 82))"
expect "its pages" "$(fields cbsp.pcap 'cbsp.msg_type == 1' cbsp.cb_msg_page | tr -d ' ')" "${packet,,}*"
expect "KILL" "$(fields cbsp.pcap 'cbsp.msg_type == 4' cbsp.message_id cbsp.old_serial_nr)" "0x109f 0x4010"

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
expect "their objects" "$(fields etsi_cat.pcap etsi_cat etsi_cat.comp_tlv)" "8381 ????109ff612$(cut -c1-164 <<<"${packet,,}") 8381 ????109ff622*"
inside gsm_cbs 23
expect "their pages" "$(fields gsm_cbs.pcap gsm_cbs gsm_cbs.message-identifier gsm_cbs.current_page gsm_cbs.total_pages)" "4255 1 2 4255 2 2"
