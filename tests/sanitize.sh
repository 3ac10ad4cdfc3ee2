#!/usr/bin/env bash
# Usage: tests/sanitize.sh address [CTEST OPTION...], for all tests under ASan and UBSan
#        tests/sanitize.sh thread, for the server under TSan
set -euo pipefail
cd "$(dirname "$0")/.."

# configure DIRECTORY SANITIZERS FLAGS [CMAKE OPTION...]
configure() {
    cmake -B "$1" -G Ninja --log-level=WARNING -DCMAKE_CXX_COMPILER="$(tools/llvm.sh clang++)" -DOTA_SANITIZE="$2" \
        -DOTA_INSTALL=OFF -DCMAKE_BUILD_TYPE=Sanitized -DCMAKE_CXX_FLAGS_SANITIZED="$3 -gline-tables-only" "${@:4}"
}

address() {
    # UBSan's checks of pointers are left out: they are slow to compile, and ASan sees most of what they would.
    local undefined=bool,bounds,builtin,enum,float-cast-overflow,integer-divide-by-zero,nonnull-attribute,return,shift
    configure build-address "address,$undefined,signed-integer-overflow,unreachable" -O1 -DOTA_BUILD_TESTS=ON &&
        cmake --build build-address --parallel "$(nproc)" &&
        ctest --test-dir build-address --output-on-failure --parallel "$(nproc)" "$@"
}

# Only the server is built anew. The ordinary tests start the one that lies beside them.
thread() {
    tools/build.sh -DOTA_BUILD_TESTS=ON && configure build-thread thread -O0 &&
        cmake --build build-thread --parallel "$(nproc)" --target ota-server &&
        cp "${OTA_BUILD_DIR:-build}"/bin/{ota,ota-tests} build-thread/bin || return
    local suites='Api.*:Approval.ALarge*:Broadcast*:Crashes.*:EventsApi.*:Fleet.*:KilledServer.*:Monitoring.*:Network.*:OwnGateway.*:Reload.*:Serving.C*:Storage.*:Webhook.*' on_sqlite status=0
    build-thread/bin/ota-tests --gtest_brief=1 --gtest_filter="$suites" &
    on_sqlite=$!
    OTA_TEST_FILTER="$suites:GoingBack.*:TwoServers.*" tests/interop/postgres_test.sh build-thread/bin || status=$?
    wait "$on_sqlite" && return "$status"
}

if [[ ${1:-} != address && ${1:-} != thread ]]; then
    echo "usage: $0 address [CTEST OPTION...] | thread" >&2
    exit 2
fi
tools/setup.sh test sanitize

# To files, since a test may expect a program to fail, or may not look at how it ends.
reports=$(mktemp -d)
trap 'rm -rf "$reports"' EXIT
export {A,UB,T}SAN_OPTIONS="log_path=$reports/report:print_stacktrace=1"
result=0
if [[ $1 == address ]]; then address "${@:2}"; else thread; fi || result=$?
for report in "$reports"/*; do
    [[ -e $report ]] || continue
    awk '!/include\/c\+\+/ && ++shown <= 80' "$report"
    result=1
done
exit $result
