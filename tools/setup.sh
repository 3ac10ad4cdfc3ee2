#!/usr/bin/env bash
# Installs the Debian packages that are missing for a purpose: build (the default), test, bench, sanitize or lint.
set -euo pipefail

# BOOST and LLVM stand for whichever version the system has or offers.
packages=(g++ cmake make ninja-build ccache pkg-config libssl-dev libboostBOOST-dev libsmpp34-dev libyaml-cpp-dev
    libpcsclite-dev libsqlite3-dev libpq-dev libp11-kit-dev libzip-dev zlib1g-dev libzstd-dev liblzma-dev libexpat1-dev libpcap-dev libcli11-dev libfmt-dev libspdlog-dev libjemalloc-dev dpkg-dev file)
for purpose in "$@"; do
    case $purpose in
    build) ;;
    test) packages+=(libgtest-dev libgmock-dev librapidcheck-dev libbenchmark-dev pcscd pcsc-tools vsmartcard-vpcd libnet-smpp-perl tshark iproute2 curl jq openssl zip unzip zstd xz-utils libxml2-utils tcpreplay xxd libosmocore-utils osmo-bsc osmo-bts git man-db systemd postgresql softhsm2 opensc chromium chromium-driver nodejs default-jdk-headless libvalijson-dev openapi-specification python3-jsonschema python3-yaml) ;;
    bench) packages+=(time hyperfine python3-construct python3-pycryptodome) ;;
    sanitize) packages+=(clang-LLVM libclang-rt-LLVM-dev llvm-LLVM) ;;
    lint) packages+=(clang-format-LLVM clang-tidy-LLVM shellcheck git eslint node-typescript) ;;
    *) echo "usage: $0 [build|test|bench|sanitize|lint]..." >&2 && exit 2 ;;
    esac
done
# A Node from elsewhere brings its own npm, with which Debian's conflicts.
if [[ ${packages[*]} == *nodejs* ]] && ! command -v npm >/dev/null; then packages+=(npm); fi

if ! command -v dpkg-query >/dev/null; then
    echo "This is not a Debian system. Make sure that it has Boost 1.81 or later, and the equivalents of: ${packages[*]}" >&2
    exit 0
fi

as_root=()
((EUID == 0)) || as_root=(sudo)
installed() { dpkg-query -W -f '${db:Status-Status} ${Package}\n' | sed -n 's/^installed //p'; }
update() {
    [[ -n ${updated:-} ]] || "${as_root[@]}" apt-get update -qq
    updated=yes
}

# Usage: oldest PATTERN LEAST. Of the package names on its input, the oldest version that is new enough.
oldest() {
    sed -nE "s/^$1\$/\\1/p" | sort -V | while read -r version; do
        if dpkg --compare-versions "$version" ge "$2"; then echo "$version"; fi
    done | sed -n 1p
}

# Usage: choose NAME PATTERN LEAST. An installed version comes before one that is only offered.
choose() {
    [[ ${packages[*]} == *$1* ]] || return 0
    local version
    version=$(installed | oldest "$2" "$3")
    if [[ -z $version ]]; then
        update
        version=$(apt-cache pkgnames | oldest "$2" "$3")
    fi
    if [[ -z $version ]]; then
        echo "This system offers no $1 $3 or later. Use Debian 12, Ubuntu 24.04 or a later one." >&2
        exit 1
    fi
    packages=("${packages[@]/$1/$version}")
}
choose BOOST 'libboost([0-9.]+)-dev' 1.81
choose LLVM 'clang-([0-9]+)' 16

# Debian 12 has promtool only in the package of the Prometheus server.
if [[ " $* " == *" test "* ]] && ! command -v promtool >/dev/null; then
    update
    packages+=("$(apt-cache pkgnames promtool | grep -x promtool || echo prometheus)")
fi

mapfile -t missing < <(printf '%s\n' "${packages[@]}" | grep -vxFf <(installed))
((${#missing[@]} > 0)) || exit 0

echo "Installing ${missing[*]}"
update
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null

# That package starts its service, which nobody has asked for.
if [[ " ${missing[*]} " == *" prometheus "* && -d /run/systemd/system ]]; then
    "${as_root[@]}" systemctl disable --now --quiet prometheus
fi
