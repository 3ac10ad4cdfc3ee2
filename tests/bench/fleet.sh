#!/usr/bin/env bash
# An import and a campaign of 1,000,000 cards, beside the same for 100,000. A client follows the events meanwhile.
# The simulated cards need about 4 GB of memory.
# shellcheck source=tests/bench/common.sh
source "$(dirname "$0")/common.sh"

# slowest_page URL TOKEN: the seconds that the slowest of the console's usual requests takes.
slowest_page() {
    for path in cards 'cards?'{after=8999900000000,search={8999,999010050000,00101,Card,nothing}} 'jobs?newest_first=true' \
        'jobs?campaign=1&outcome=refused' campaigns campaigns/1/failures; do
        curl -sS --fail --noproxy '*' -o /dev/null -w "%{time_total} s for $path\n" -H "Authorization: Bearer $2" "$1/api/v1/$path"
    done | sort -n | tail -n 1
}

# follow_events URL TOKEN: reads the feed until the campaign has finished, and prints how many jobs it told of.
follow_events() {
    exec {events}< <(OTA_TOKEN=$2 exec ota server events --server "$1" --follow --json)
    local reader=$!
    sed -E '/"campaign.(finished|halted)"/q' <&"$events" | grep -c '"job.finished"'
    kill "$reader"
}

for cards in 100000 1000000; do
    rm -f story
    exec {results}< <(TMPDIR=$work exec ota demo --cards "$cards" --only rfm --json --keep 2>story)
    demo=$!
    until read -r url < <(sed -n 's|^ota-server on ||p' story 2>/dev/null); do
        kill -0 "$demo"
        sleep 0.1
    done
    token=$(cat "$work"/ota-*/api.token)
    follow_events "$url" "$token" >"$cards.events" &
    follower=$!
    head -n 1 <&"$results" >"$cards.json"
    jq -r '"\(.cards) cards: import \(.import_seconds) s, campaign \(.seconds) s, server peak \(.server_peak_octets / 1e6 | round) MB"' "$cards.json"
    wait "$follower"
    echo "$(<"$cards.events") job.finished events were read while it ran"
    (($(<"$cards.events") == cards))
    slowest_page "$url" "$token" || echo "a request failed"
    kill "$demo"
    wait "$demo"
done
jq -rs 'map((.import_seconds + .seconds) / .cards) | "a card costs \(.[1] / .[0] * 100 | round / 100) times as much among a million"' 100000.json 1000000.json
