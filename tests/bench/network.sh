#!/usr/bin/env bash
# Campaigns on a network where 30% of phones are off and PoRs come after 5 to 30 s, beside the licence that the SMSC
# enforces; and a million jobs that wait at once. The simulator needs about 2 GB of memory.
# shellcheck source=tests/bench/with_fleet.sh
source "$(dirname "$0")/with_fleet.sh"

# The seconds from a job's submission until the SMSC has accepted its SMS.
urgent_delay() {
    local id
    id=$(api POST /jobs "{\"card\": \"89999000000099999991\", $update}" | jq .id)
    sleep 2
    api GET "/jobs/$id" | jq 'def seconds: (.[:19] + "Z" | fromdate) + (.[19:23] | tonumber);
        (first(.timeline[] | select(.event | startswith("accepted"))).time | seconds) - (.created | seconds) | . * 1000 | round / 1000'
}

for licence in ${LICENCES:-500 5000}; do
    cards=$((licence * 70))
    start smsc ota smsc --listen 0 --quiet --statistics --keys fleet.yaml --off 0.3 --delay 2.5 --spread 25 --licence "$licence"
    start_server server "$licence.db" "rate: $licence, window: $((licence / 10)), validity: 1d"
    import_cards fleet 0 "$cards"
    import_cards urgent 9999999 1
    api POST /campaigns "{\"group\": \"fleet\", $update}" >/dev/null
    sleep 35 # Until PoRs come as fast as they will.
    urgent_delay >urgent.txt &
    rate=$(rate_over 30)
    wait $!
    until api GET /campaigns/1 | jq -e '.jobs.done + .waiting_for_phone == .cards' >/dev/null; do sleep 2; done
    echo "licence $licence: $rate SMS/s, $(ratio "$rate" "$licence") of it; $(($(counted accepted) - 1)) SMS for $cards cards," \
        "$(counted throttled) throttled; urgent job after $(<urgent.txt) s; $(api GET /campaigns/1 | jq .jobs.done) done;" \
        "server peak $(peak_mb "${started[-1]}") MB"
    stop 2
done

start smsc ota smsc --listen 0 --quiet --statistics --off 1
start_server server million.db "window: 1000, validity: 1d"
import_cards fleet 0 1000000
api POST /campaigns "{\"group\": \"fleet\", \"halt_percent\": 100, $update}" >/dev/null
until api GET /campaigns/1 | jq -e '.waiting_for_phone == .cards' >/dev/null; do sleep 2; done
echo "a million jobs wait for their phones: $(counted stored) messages at the SMSC, server peak $(peak_mb "${started[-1]}") MB"
