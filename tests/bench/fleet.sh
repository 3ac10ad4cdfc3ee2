#!/usr/bin/env bash
# An import and a campaign of 1,000,000 cards, beside the same for 100,000. The simulated cards need about 4 GB of memory.
# shellcheck source=tests/bench/common.sh
source "$(dirname "$0")/common.sh"

# slowest_page URL TOKEN: the seconds that the slowest of the console's usual requests takes.
slowest_page() {
    for path in cards 'cards?'{after=8999900000000,search={8999,999010050000,00101,Card,nothing}} 'jobs?newest_first=true' \
        'jobs?campaign=1&outcome=refused' campaigns campaigns/1/failures; do
        curl -sS --fail --noproxy '*' -o /dev/null -w "%{time_total} s for $path\n" -H "Authorization: Bearer $2" "$1/api/v1/$path"
    done | sort -n | tail -n 1
}

for cards in 100000 1000000; do
    exec {results}< <(TMPDIR=$work exec ota demo --cards "$cards" --only rfm --json --keep 2>story)
    demo=$!
    head -n 1 <&"$results" >"$cards.json"
    jq -r '"\(.cards) cards: import \(.import_seconds) s, campaign \(.seconds) s, server peak \(.server_peak_octets / 1e6 | round) MB"' "$cards.json"
    read -r url token < <(sed -n 's|/#token=| |p' story)
    slowest_page "$url" "$token" || echo "a request failed"
    kill "$demo"
    wait "$demo"
done
jq -rs 'map((.import_seconds + .seconds) / .cards) | "a card costs \(.[1] / .[0] * 100 | round / 100) times as much among a million"' 100000.json 1000000.json
