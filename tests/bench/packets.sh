#!/usr/bin/env bash
# The library beside a bare loop over OpenSSL, on one thread and on two.
# shellcheck source=tests/bench/common.sh
source "$(dirname "$0")/common.sh"

packet_rates . | jq -r '. as $rate | keys[] | select(endswith("/1")) | split("/")[0] as $job
    | "\($job): \($rate[.] | round) packets/s, \($rate[.] / $rate["\($job | split(" ")[0]) baseline/1"] * 100 | round / 100) of the baseline;"
    + " two threads give \($rate["\($job)/2"] / $rate[.] * 100 | round / 100) times that"'
