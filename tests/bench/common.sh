# shellcheck shell=bash
# What the benchmarks share: an optimised build, and a directory to work in.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
"$root/tools/setup.sh" test bench
cmake -S "$root" -B "$root/build-bench" -G Ninja -DCMAKE_BUILD_TYPE=Release -DOTA_BUILD_BENCHMARKS=ON >/dev/null
cmake --build "$root/build-bench" >/dev/null
work=$(mktemp -d -p "$root/build-bench")
trap 'rm -rf "$work"' EXIT
export PATH="$root/build-bench/bin:$PATH" XDG_STATE_HOME="$work/state"
cd "$work"

# measure COMMAND...: sets seconds and peak_mb, and leaves the end of its output in tail.txt.
# shellcheck disable=SC2034
measure() {
    /usr/bin/time -o time.txt -f '%e %M' "$@" | tail -n 5 >tail.txt
    read -r seconds peak_mb <time.txt
    peak_mb=$((peak_mb * 1024 / 1000000))
}

ratio() {
    awk "BEGIN { printf \"%.2f\", ($1) / ($2) }"
}

# packet_rates FILTER: the mean packets a second, as {"aes build/THREADS": RATE}. Short runs take turns, so that drift hits all alike.
packet_rates() {
    bench-packets --benchmark_filter="$1" --benchmark_repetitions=200 --benchmark_min_time=0.01 \
        --benchmark_enable_random_interleaving --benchmark_format=json |
        jq 'if any(.benchmarks[]; .error_occurred) then error("a benchmark failed its own check") else . end
            | [.benchmarks[] | select(.aggregate_name == "mean") | {"\(.name | split("/")[0])/\(.threads)": .items_per_second}] | add'
}
