#!/usr/bin/env bash
# Installs the Debian packages that are missing for a purpose: build (the default), test, bench, sanitize or lint.
set -euo pipefail

packages=(g++ cmake make ninja-build ccache pkg-config libssl-dev libboost1.81-dev libsmpp34-dev libyaml-cpp-dev
    libpcsclite-dev libsqlite3-dev libpq-dev libzip-dev libpcap-dev libcli11-dev libfmt-dev libspdlog-dev libjemalloc-dev dpkg-dev file)
for purpose in "$@"; do
    case $purpose in
    build) ;;
    test) packages+=(libgtest-dev libgmock-dev librapidcheck-dev libbenchmark-dev pcscd pcsc-tools vsmartcard-vpcd libnet-smpp-perl tshark iproute2 curl jq openssl zip unzip libxml2-utils tcpreplay xxd libosmocore-utils osmo-bsc osmo-bts git man-db systemd postgresql chromium chromium-driver nodejs) ;;
    bench) packages+=(time hyperfine python3-construct python3-pycryptodome) ;;
    sanitize) packages+=(clang-16 libclang-rt-16-dev llvm-16) ;;
    lint) packages+=(clang-format-16 clang-tidy-16 shellcheck git eslint node-typescript) ;;
    *) echo "usage: $0 [build|test|bench|sanitize|lint]..." >&2 && exit 2 ;;
    esac
done

if ! command -v dpkg-query >/dev/null; then
    echo "This is not a Debian system. Make sure that it has the equivalents of: ${packages[*]}" >&2
    exit 0
fi

missing=()
for package in "${packages[@]}"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
done
((${#missing[@]} > 0)) || exit 0

echo "Installing ${missing[*]}"
as_root=()
((EUID == 0)) || as_root=(sudo)
"${as_root[@]}" apt-get update -qq
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
