# shellcheck shell=bash
# For benchmarks of the real server against `ota smsc`. What they start ends with them.
# shellcheck source=tests/bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
rm -rf "$work"
# shellcheck source=tests/interop/common.sh
source "$root/tests/interop/common.sh" "$root/build-bench/bin"

# stop NUMBER: the last so many of the programs that were started.
stop() {
    kill "${started[@]: -$1}"
    wait "${started[@]: -$1}" || true
    started=("${started[@]:0:${#started[@]}-$1}")
}

# start_server NAME DATABASE LINK_SETTINGS, towards the simulator that was started as "smsc".
start_server() {
    printf '%s\n' 'listen: 0' "database: '$2'" 'log_level: warning' \
        "bearers: {smsc: {type: smpp, address: '127.0.0.1:$(port_of smsc)', $3}}" >"$1.yaml"
    start "$1" ota-server "$1.yaml"
    port_of "$1" >/dev/null
}

# import_cards GROUP FIRST COUNT, with the 3DES keys that `ota smsc --keys fleet.yaml` gives every card.
import_cards() {
    awk -v first="$2" -v count="$3" -v key="$key" 'BEGIN {
        print "ICCID,MSISDN,KIC1,KID1"
        for (i = first; i < first + count; ++i) printf "899990000000%07d1,99901%07d,%s,%s\n", i, i, key, key
    }' >cards.csv
    api POST "/imports?algorithm=3des2&group=$1" @cards.csv | jq -e .imported >/dev/null
}
key=A1B2C3D4E5F60718293A4B5C6D7E8F90
echo "key_sets: [{version: 1, algorithm: 3des2, kic: $key, kid: $key}]" >fleet.yaml
# shellcheck disable=SC2034
update='"script": {"steps": [{"update": "EF_SPN", "value": "Over The Air"}]}'

# counted FIELD: the simulator's latest count.
counted() {
    tail -n 1 smsc.log | jq ".$1"
}

# rate_over SECONDS: the SMS a second that the simulator accepts from now on.
rate_over() {
    sleep "$1"
    grep '^{' smsc.log | tail -n "$1" | jq -s '(.[-1].accepted - .[0].accepted) * 1000 / (.[-1].time - .[0].time) | round'
}

peak_mb() {
    awk '/VmHWM/ { printf "%d", $2 * 1024 / 1000000 }' "/proc/$1/status"
}
