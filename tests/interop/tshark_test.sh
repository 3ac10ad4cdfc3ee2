#!/usr/bin/env bash
# Wireshark's reading of our SMPP PDUs, ENVELOPEs and proactive commands.
# shellcheck source=tests/interop/common.sh
source "$(dirname "$0")/common.sh"
# shellcheck source=tests/interop/with_tshark.sh
source "$here/with_tshark.sh"

long=(--keys ts31048 --key-set 9 --tar 012347 --data "00A4080C0403196F03 00D60000C8$(printf 'AB%.0s' {1..200}) 00B00000C8")

start smsc ota smsc --listen 0
start relay perl "$here/relay.pl" "$(port_of smsc)" smpp.txt
ota send --to "smpp://user:secret@127.0.0.1:$(port_of relay)" --msisdn +999010000001 "${long[@]}" >send.log
text2pcap -q -D -T 40000,2775 smpp.txt smpp.pcap >/dev/null 2>&1
expect_well_formed smpp.pcap
expect "the bind" "$(fields smpp.pcap 'smpp.command_id == 9' smpp.system_id smpp.password)" "user secret"
expect "PID and DCS" "$(fields smpp.pcap 'smpp.command_id == 4' smpp.protocol_id smpp.data_coding)" "0x7f 0x7f 0xf6 0xf6"
expect "the header's elements" "$(fields smpp.pcap 'smpp.command_id == 4' gsm_sms.ie_identifier)" "0x00 0x70 0x00"
expect "the receipts" "$(fields smpp.pcap smpp.message_state smpp.message_state)" "2 2"

start off ota smsc --listen 0 --off 1 --expiry-delay 60
start relay perl "$here/relay.pl" "$(port_of off)" cancel.txt
ota send --to "smpp://user:secret@127.0.0.1:$(port_of relay)" --msisdn +999010000001 --keys aes --key-set 11 \
    --data 00A4000C023F00 --validity 1 --timeout 1 >send.log || true
text2pcap -q -D -T 40000,2775 cancel.txt cancel.pcap >/dev/null 2>&1
expect_well_formed cancel.pcap
expect "cancel_sm" "$(fields cancel.pcap 'smpp.command_id == 8' smpp.message_id smpp.destination_addr)" "10000001 999010000001"
expect "the receipt for it" "$(fields cancel.pcap smpp.message_state smpp.message_state)" "4"

ota send --to virtual --trace --por-route submit --source +4412 "${long[@]}" 2>&1 >/dev/null | trace_to_capture sim.pcap
expect_well_formed sim.pcap
expect "the SMS-DELIVERs" "$(fields sim.pcap gsm_sms.tp-oa gsm_sms.tp-oa gsm_sms.tp-pid gsm_sms.tp-dcs gsm_sms.ie_identifier)" "4412 127 246 0x00 0x70 4412 127 246 0x00"
expect "the SMS-SUBMITs" "$(fields sim.pcap gsm_sms.tp-da gsm_sms.tp-da gsm_sms.ie_identifier)" "4412 0x00 0x71 4412 0x00"

printf '%s\n' 'extends: usim' 'virtual_card: {terminal: {polls_before_por: 2, poll_interval: 20, service_centre: true}}' >demanding.yaml
ota send --to virtual:demanding.yaml --trace --por-route submit --service-centre +4499 --data 00A4000C023F00 2>&1 >/dev/null |
    trace_to_capture polling.pcap
expect_well_formed polling.pcap
expect "the commands after the ENVELOPE" "$(fields polling.pcap gsm_sim gsm_sim.apdu.ins)" "*0xc2 0xf2 0xf2 0x12 0x14"
expect "the Duration, asked and granted" "$(fields polling.pcap etsi_cat.comp_tlv.time_unit gsm_sim.apdu.ins etsi_cat.comp_tlv.time_unit etsi_cat.comp_tlv.time_interval)" "0x12 0x01 20 0x14 0x01 20"
expect "the kind of the service centre's number" "$(fields polling.pcap 'gsm_sim.apdu.ins == 0xc2' etsi_cat.comp_tlv.address.ton etsi_cat.comp_tlv.address.npi)" "0x01 0x01"
