#!/usr/bin/env bash
# An import and a campaign of 1,000,000 cards, beside the same for 100,000. The simulated cards need about 4 GB of memory.
# shellcheck source=tests/bench/common.sh
source "$(dirname "$0")/common.sh"

for cards in 100000 1000000; do
    TMPDIR=$work ota demo --cards "$cards" --only rfm --json 2>/dev/null >"$cards.json"
    jq -r '"\(.cards) cards: import \(.import_seconds) s, campaign \(.seconds) s, server peak \(.server_peak_octets / 1e6 | round) MB"' "$cards.json"
done
jq -rs 'map((.import_seconds + .seconds) / .cards) | "a card costs \(.[1] / .[0] * 100 | round / 100) times as much among a million"' 100000.json 1000000.json
