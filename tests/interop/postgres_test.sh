#!/usr/bin/env bash
# The tests of the store and the server once more on PostgreSQL.

# Each test makes its tables anew, which takes most of its time on a disk. No test here cuts the power.
if [[ $(findmnt -bno OPTIONS,AVAIL /dev/shm | tail -n 1) =~ ^([^ ]+)\ +([0-9]+)$ && ${BASH_REMATCH[1]} != *noexec* ]] &&
    ((BASH_REMATCH[2] > 4 << 30)); then
    export TMPDIR=/dev/shm
fi
# shellcheck source=tests/interop/common.sh
source "$(dirname "$0")/common.sh"
# shellcheck source=tests/interop/with_postgres.sh
source "$here/with_postgres.sh"

ota-tests --gtest_brief=1 --gtest_filter="${OTA_TEST_FILTER:-Api.*:Approval.*:Expiry.*:Broadcast*:Crashes.*:Engine*:Events*:Fleet.*:GoingBack.*:Jobs.AnAnonymous*:KilledServer.*:Network.*:OwnGateway.*:Rotation.*:Scheduling.*:Serving.CallsThatWait*:Storage.*:TwoServers.*:Upgrade.*:Waiting.*:Webhook.*}" || fail "on PostgreSQL"
