#!/usr/bin/env bash
# Servers whose PostgreSQL is restarted, is failed over with and without loss, goes away, and hangs.
# shellcheck source=tests/interop/common.sh
source "$(dirname "$0")/common.sh"
# shellcheck source=tests/interop/with_postgres.sh
source "$here/with_postgres.sh"
need curl jq
export PGTARGETSESSIONATTRS=read-write

# standby NAME PORT PRIMARY_PORT
standby() {
    new_cluster "$1" "$2" pg_basebackup -d "postgresql://ota@127.0.0.1:$3/postgres" -R -c fast --no-sync
}
holds() {
    [[ $(sql "$1" "$2") == t ]]
}

second_port=$(free_port)
standby second "$second_port" "$postgres_port"
sql "$postgres_port" "ALTER SYSTEM SET synchronous_standby_names = '*'" "SELECT pg_reload_conf()" >/dev/null
eventually holds "$postgres_port" "SELECT sync_state = 'sync' FROM pg_stat_replication"
printf '%s\n' '#!/bin/sh -e' "$PWD/postgres.ctl stop -m immediate" "$PWD/second.ctl promote" >fail_over
chmod +x fail_over
OTA_TEST_POSTGRES="postgresql://ota@127.0.0.1:$postgres_port,127.0.0.1:$second_port/postgres" \
    OTA_TEST_RESTART_DATABASE="$PWD/postgres.ctl restart -m immediate" OTA_TEST_FAIL_OVER="$PWD/fail_over" \
    ota-tests --gtest_brief=1 --gtest_filter='Failover.*' || fail "with a synchronous standby"

third_port=$(free_port)
standby third "$third_port" "$second_port"
start smsc ota smsc --listen 0
printf '%s\n' 'listen: 0' "database: 'postgresql://ota@127.0.0.1:$second_port,127.0.0.1:$third_port/postgres'" \
    "bearers: {smsc: {type: smpp, address: '127.0.0.1:$(port_of smsc)'}}" >config.yaml
start server ota-server config.yaml
port_of server >/dev/null
api POST /cards '{"iccid": "8999900000000123451", "msisdn": "1", "key_sets": [{"version": 11, "algorithm": "aes",
    "kic": "000102030405060708090A0B0C0D0E0F", "kid": "101112131415161718191A1B1C1D1E1F"}]}' >/dev/null
job() {
    api POST '/jobs?wait=30' '{"card": "8999900000000123451", "script": {"steps": [{"read": "EF_AD"}]}}' |
        jq -r '.error.message // "\(.outcome) \(.por.counter)"'
}
readiness_is() {
    [[ $(curl -s --noproxy '*' -m 2 -o /dev/null -w '%{http_code}' "http://127.0.0.1:$(port_of server)/readyz") == "$1" ]]
}
expect "a job" "$(job)" "done 1"
# Reading gives them their ids. If the standby missed that, they would come again under new ones.
expect "the events" "$(api GET /events | jq -c '[.events[].type]')" '?"card.added","job.finished"?'
expect "the warning" "$(api GET /status | jq -r '.warnings[]')" "*replication is asynchronous*"

eventually holds "$second_port" "SELECT replay_lsn >= '$(sql "$second_port" 'SELECT pg_current_wal_lsn()')' FROM pg_stat_replication"
./third.ctl stop -m fast
expect "a job that the standby misses" "$(job)" "done 2"
cursor=$(api GET /events | jq .next)
./second.ctl stop -m immediate
expect "with the database away" "$(job)" "the database: *Check that PostgreSQL runs*"
eventually readiness_is 503
./third.ctl start
./third.ctl promote
eventually readiness_is 200
expect "a counter past those that were lost" "$(job)" "done 1[0-9][0-9][0-9]*"
expect "the events after one that was lost" "$(api GET "/events?after=$cursor" | jq -c '[.events[].type]')" \
    '?"database.went_back","job.finished"?'
expect "the audit log" "$(api GET /audit | jq -r '.entries[].action')" "*database went back*"

mapfile -t backends < <(sql "$third_port" "SELECT pid FROM pg_stat_activity WHERE application_name = 'ota-server'")
trap 'kill -CONT "${backends[@]}" 2>/dev/null; stop_clusters; finish' EXIT
kill -STOP "${backends[@]}"
eventually readiness_is 503
eventually readiness_is 200
expect "the log" "$(<server.log)" "*has not answered for*"
kill -CONT "${backends[@]}"
expect "once it has connected again" "$(job)" "done *"
