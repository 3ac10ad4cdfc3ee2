#!/usr/bin/env bash
# Wireshark's reading of the TPDUs that the server hands to a gateway.
# shellcheck source=tests/interop/common.sh
source "$(dirname "$0")/common.sh"
# shellcheck source=tests/interop/with_tshark.sh
source "$here/with_tshark.sh"
need curl

printf '%s\n' 'listen: 0' 'bearers: {gateway: {type: external, source: "+4412"}}' >config.yaml
start server ota-server config.yaml
OTA_SERVER=http://127.0.0.1:$(port_of server) OTA_TOKEN=$(<api.token) ota cards import "$root/examples/server/cards.csv" --algorithm aes

api POST /packets '{"card": "8999900000000123451", "data": "00D60000C8'"$(printf 'AB%.0s' {1..200})"'"}' >reply.log
# Each in an RP-DATA from the network (TS 24.011 7.3.1.1).
jq -r '.packet.tpdus[]' reply.log |
    perl -ne 'chomp; print "0000 ", join(" ", sprintf("01010391449900%02X%s", length() / 2, $_) =~ /../g), "\n"' |
    text2pcap -q -P gsm_a_rp - sms.pcap >/dev/null 2>&1
expect_well_formed sms.pcap
expect "the SMS-DELIVERs" "$(fields sms.pcap gsm_sms gsm_sms.tp-mti gsm_sms.tp-oa gsm_sms.tp-pid gsm_sms.tp-dcs gsm_sms.ie_identifier)" \
    "0 4412 127 246 0x00 0x70 0 4412 127 246 0x00"
expect "the joined parts" "$(fields sms.pcap gsm_sms.reassembled.length gsm_sms.reassembled.length)" \
    "$(jq '.packet.packet | length / 2' reply.log)"
expect "the time stamp" "$(fields sms.pcap 'frame.number == 1' gsm_sms.scts.{year,month,day,hour,minutes,seconds,timezone})" \
    "$(date -u -d "$(jq -r '.job.timeline[0].time' reply.log)" '+%-y %-m %-d %-H %-M %-S 0')"
