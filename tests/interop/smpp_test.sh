#!/usr/bin/env bash
# Our SMPP client against a Net::SMPP server, and a Net::SMPP client against `ota smsc`.
# shellcheck source=tests/interop/common.sh
source "$(dirname "$0")/common.sh"
need perl jq openssl
perl -MNet::SMPP -e 1 2>/dev/null || skip "Net::SMPP is not installed"

# A command and its PoR that were worked out without our code.
packet=00201516191515B000002E4E2E87E6FFEB40D849DC160B130CA2EFA16B304CF7BBF7
por=027100001C12B000000A9C6D5AB72E82FAD8D161959799390022835719AAFA7714
job=(--spi 1619 --kic 15 --kid 15 --tar B00000 --counter 1 --data 00A4000C023F00 --msisdn 999010000001
    --kic-key 000102030405060708090A0B0C0D0E0F --kid-key 101112131415161718191A1B1C1D1E1F)

against() {
    start "$1" perl "$here/smsc.pl" "$1" "$por"
    result=$(ota send --to "smpp://us%40er:secret@127.0.0.1:$(port_of "$1")" "${job[@]}" "${@:2}" 2>&1 || echo "exit $?")
}

for style in many-parameters early-anonymous acknowledgement data-sm throttle; do
    against "$style"
    expect "a PoR in style $style" "$result" "*Outcome: done"
done
expect "what Net::SMPP read" "$(<many-parameters.log)" "*bind us@er secret 52*submit 1234 999010000001 40 7F F6 027000$packet*80000005 status 0*unbind"
expect "an answer to its enquire_link" "$(<many-parameters.log)" "*80000015 status 0*"
expect "a second submit after throttling" "$(grep -c "$packet" throttle.log)" 2
against vendor-status
expect "a vendor's status" "$result" "*undelivered*0x0401*exit 1"
against undeliverable
expect "a receipt with a decimal id" "$result" "*undelivered*UNDELIV, error 27*exit 1"
against phone-off --validity 1 --timeout 1
expect "a packet that the SMSC keeps too long" "$result" "*undelivered*has withdrawn it*exit 1"
expect "what Net::SMPP read of it" "$(<phone-off.log)" "*validity 000000000001000R*cancel 39f99dd5 1234 999010000001*"
against wrong-password
expect "a refused bind" "$result" "*invalid password*exit 3"

start smsc ota smsc --listen 0 --system-id perl --password secret
mapfile -t parts < <(ota build --json --keys aes --key-set 11 --tar 012347 --data "00A4080C0403196F03 00D60000C8$(printf 'AB%.0s' {1..200}) 00B000C602" | jq -r '.user_data[]')
perl "$here/esme.pl" "$(port_of smsc)" "${parts[@]}" >esme.log
expect "a receipt for each part" "$(grep -c 'receipt DELIVRD' esme.log)" 2
expect "the PoR from the simulator" \
    "$(ota decode --json --keys aes "${parts[@]}" "$(sed -n 's/^por 999010000001 //p' esme.log)" | jq -r 'select(.kind == "response") | .check + .data')" valid039000ABAB

openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=smsc -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out cert.pem 2>/dev/null
start tls ota smsc --listen 0 --tls-certificate cert.pem --tls-key key.pem
over_tls() {
    ota send --to "smpps://a:b@$1:$(port_of tls)" --msisdn 1 --keys aes --key-set 11 --data 00A4000C023F00 "${@:2}" 2>&1 || echo "exit $?"
}
expect "TLS" "$(over_tls 127.0.0.1 --smpp ca_file=cert.pem)" "*Outcome: done"
expect "an unknown authority" "$(over_tls 127.0.0.1)" "*certificate is refused*exit 3"
expect "another host's certificate" "$(over_tls localhost --smpp ca_file=cert.pem)" "*hostname mismatch*exit 3"
