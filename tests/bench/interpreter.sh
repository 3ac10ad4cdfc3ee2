#!/usr/bin/env bash
# The Java Card interpreter beside the same loop in C++.
# shellcheck source=tests/bench/common.sh
source "$(dirname "$0")/common.sh"

bench-interpreter
