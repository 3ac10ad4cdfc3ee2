#!/usr/bin/env bash
# `ota decode` on SMPP captures of up to 1 GB, beside tshark on the largest. It needs 1 GB of disk, and tshark 5 GB of memory.
# The argument is the percentage of cards with AES keys; the others have 3DES.
# shellcheck source=tests/bench/common.sh
source "$(dirname "$0")/common.sh"

decode() {
    measure ota decode --keys keys.yaml smpp.pcap
    grep -Eq '^([0-9]+) commands and \1 PoRs .*: \1 done\.$' tail.txt || { cat tail.txt && exit 1; }
    echo "ota decode, $megabytes MB: $seconds s, peak $peak_mb MB; $(tail -n 1 tail.txt)"
}

for megabytes in 250 500 1000; do
    bench-make-capture "$megabytes" keys.yaml "${1:-50}" >smpp.pcap
    decode
done
before=$seconds
measure tshark -n -r smpp.pcap -T fields -e smpp.destination_addr -e smpp.protocol_id -e smpp.message 2>/dev/null
echo "tshark -T fields, $megabytes MB: $seconds s, peak $peak_mb MB"
theirs=$seconds
# Once on each side of tshark, so that drift hits both alike.
decode
echo "ota decode is $(ratio "2 * $theirs" "$before + $seconds") times as fast"
