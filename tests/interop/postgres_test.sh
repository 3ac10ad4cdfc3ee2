#!/usr/bin/env bash
# The tests of the store and the server once more on PostgreSQL, and a server whose database goes away.
# shellcheck source=tests/interop/common.sh
source "$(dirname "$0")/common.sh"
# shellcheck source=tests/interop/with_postgres.sh
source "$here/with_postgres.sh"
need curl jq

ota-tests --gtest_brief=1 --gtest_filter="${OTA_TEST_FILTER:-Api.*:Broadcast*:Crashes.*:Engine*:Fleet.*:KilledServer.*:Network.*:Rotation.*:Scheduling.*:TwoServers.*}" || fail "on PostgreSQL"

start smsc ota smsc --listen 0
printf '%s\n' 'listen: 0' "database: $OTA_TEST_POSTGRES" "bearers: {smsc: {type: smpp, address: '127.0.0.1:$(port_of smsc)'}}" >config.yaml
start server ota-server config.yaml
port_of server >/dev/null
api POST /cards '{"iccid": "8999900000000123451", "msisdn": "1", "key_sets": [{"version": 11, "algorithm": "aes",
    "kic": "000102030405060708090A0B0C0D0E0F", "kid": "101112131415161718191A1B1C1D1E1F"}]}' >/dev/null
job() {
    api POST '/jobs?wait=20' '{"card": "8999900000000123451", "script": {"steps": [{"read": "EF_AD"}]}}' | jq -r '.outcome // .error.message'
}
expect "a job" "$(job)" "done"
kill -INT "$postgres_process"
wait "$postgres_process"
expect "with the database away" "$(job)" "the database: *Check that PostgreSQL runs*"
expect "readiness" "$(curl -s --noproxy '*' "http://127.0.0.1:$(port_of server)/readyz")" "*not-ready*"
start_postgres
expect "once it is back" "$(job)" "done"
kill -INT "$postgres_process"
