#!/usr/bin/env bash
# Usage: tests/sanitize.sh address|thread [CTEST OPTION...]
# The tests under ASan and UBSan, or the server's under TSan.
set -euo pipefail
cd "$(dirname "$0")/.."

case ${1:-} in
address) sanitizers=address,undefined flags=-O1 chosen=. ;;
thread) sanitizers=thread flags=-O0 chosen='^(Api|Broadcast.*|Crashes|Fleet|KilledServer|Network|Storage|interop\.(postgres|smpp|broadcast)_test)($|\.)' ;;
*) echo "usage: $0 address|thread [CTEST OPTION...]" >&2 && exit 2 ;;
esac
export OTA_BUILD_DIR=build-$1

tools/setup.sh test sanitize
tools/build.sh -DCMAKE_CXX_COMPILER="$(tools/llvm.sh clang++)" -DOTA_BUILD_TESTS=ON -DOTA_SANITIZE="$sanitizers" -DOTA_INSTALL=OFF \
    -DCMAKE_BUILD_TYPE=Sanitized -DCMAKE_CXX_FLAGS_SANITIZED="$flags -gline-tables-only"

# To files, since a test may expect a program to fail, or may not look at how it ends.
reports=$(mktemp -d)
trap 'rm -rf "$reports"' EXIT
export {A,UB,T}SAN_OPTIONS="log_path=$reports/report:print_stacktrace=1"
result=0
ctest --test-dir "$OTA_BUILD_DIR" --output-on-failure --parallel "$(nproc)" -R "$chosen" "${@:2}" || result=$?
for report in "$reports"/*; do
    [[ -e $report ]] || continue
    awk '!/include\/c\+\+/ && ++shown <= 80' "$report"
    result=1
done
exit $result
