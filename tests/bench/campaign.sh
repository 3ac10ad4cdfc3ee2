#!/usr/bin/env bash
# A whole campaign of 100,000 cards, beside the rate at which a bare loop over OpenSSL builds 3DES packets.
# shellcheck source=tests/bench/common.sh
source "$(dirname "$0")/common.sh"

baseline=$(packet_rates '3des2 baseline.*threads:1' | jq '.[] | round')
rate=$(for _ in 1 2 3 4 5; do
    TMPDIR=$work ota demo --cards 100000 --only rfm --json 2>/dev/null | jq '.done / .seconds | round'
done | sort -n | sed -n 3p)
echo "$rate cards/s, the median of 5, beside $baseline packets/s: $(ratio "$rate" "$baseline")"
