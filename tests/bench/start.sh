#!/usr/bin/env bash
# One packet built or decoded by a new process, beside the time that Python takes to import what pySim encodes with.
# shellcheck source=tests/bench/common.sh
source "$(dirname "$0")/common.sh"

keys="--kic-key 000102030405060708090A0B0C0D0E0F --kid-key 101112131415161718191A1B1C1D1E1F"
build="ota build --spi 1639 --kic 15 --kid 15 --tar B00001 --counter 1 --data 00A4000C023F00 $keys"
decode="ota decode $($build --json | jq -r .packet) $keys"
# In short rounds, so that drift hits all alike.
for round in {1..20}; do
    hyperfine --shell none --warmup 2 --runs 10 --export-json "$round.json" \
        -n python "/usr/bin/python3 -c 'import construct, Cryptodome'" -n "ota build" "$build" -n "ota decode" "$decode" >/dev/null 2>&1
done
jq -rs '[.[].results[]] | group_by(.command) | map({(.[0].command): ([.[].times[]] | sort | .[length / 2])}) | add | .python as $python
    | to_entries[] | "\(.key): \(.value * 10000 | round / 10) ms, \(.value / $python * 1000 | round / 1000) of the baseline"' ./*.json
