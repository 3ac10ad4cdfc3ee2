#!/usr/bin/env bash
# A campaign on PostgreSQL beside the same on SQLite; with the database 1 ms away; and two servers beside one.
# shellcheck source=tests/bench/with_fleet.sh
source "$(dirname "$0")/with_fleet.sh"
# shellcheck source=tests/interop/with_postgres.sh
source "$here/with_postgres.sh"
sql "$postgres_port" "ALTER SYSTEM SET shared_buffers = '1GB'" "ALTER SYSTEM SET max_wal_size = '4GB'"
./postgres.ctl restart

# new_database PORT: prints the URL of an empty one, which is reached at that port.
new_database() {
    sql "$postgres_port" "DROP DATABASE IF EXISTS bench WITH (FORCE)" "CREATE DATABASE bench" CHECKPOINT 2>/dev/null
    echo "postgresql://ota@127.0.0.1:$1/bench"
}
demo_rate() {
    TMPDIR=$work ota demo --cards 100000 --only rfm --json "$@" 2>/dev/null | jq '.done / .seconds | round'
}
median() {
    sort -n "$1" | sed -n 2p
}

for _ in 1 2 3; do
    demo_rate >>sqlite.txt
    demo_rate --database "$(new_database "$postgres_port")" >>loopback.txt
done
echo "on loopback: $(median loopback.txt) cards/s, beside $(median sqlite.txt) on SQLite: $(ratio "$(median loopback.txt)" "$(median sqlite.txt)")"

start near perl "$root/tests/bench/distance.pl" "$postgres_port" 1
echo "1 ms each way: $(demo_rate --database "$(new_database "$(port_of near)")") cards/s"

# So far away, and with so short a send queue, that the round trips are the limit and the two cores are not.
start far perl "$root/tests/bench/distance.pl" "$postgres_port" 20
start smsc ota smsc --listen 0 --quiet --statistics --keys fleet.yaml
database=$(new_database "$(port_of far)")
start_server server "$database" "window: 200, max_jobs: 200"
import_cards fleet 0 100000
api POST /campaigns "{\"group\": \"fleet\", $update}" >/dev/null
sleep 3
one=$(rate_over 15)
start_server other "$database" "window: 200, max_jobs: 200"
sleep 3
two=$(rate_over 15)
echo "20 ms each way: $two cards/s with two servers, beside $one with one: $(ratio "$two" "$one")"
