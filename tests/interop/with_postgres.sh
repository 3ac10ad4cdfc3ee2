# shellcheck shell=bash
# Starts a private PostgreSQL on loopback, in the folder postgres, and sets OTA_TEST_POSTGRES to its URL.
postgres_bin=$(find /usr/lib/postgresql -maxdepth 2 -name bin 2>/dev/null | sort -V | tail -n 1)
[[ -n $postgres_bin ]] || skip "postgresql is not installed"
need perl setpriv

# It refuses to run as root.
as_postgres=()
if ((EUID == 0)); then
    as_postgres=(setpriv --reuid nobody --regid nogroup --clear-groups)
    chmod 711 .
fi
clusters=()

free_port() {
    perl -MIO::Socket::INET -e 'print IO::Socket::INET->new(LocalAddr => "127.0.0.1", Listen => 1)->sockport'
}

# new_cluster NAME PORT COMMAND...: the command fills the folder. The script NAME.ctl then runs pg_ctl for it.
new_cluster() {
    mkdir -m 700 "$1"
    ((EUID != 0)) || chown nobody "$1"
    "${as_postgres[@]}" "$postgres_bin/$3" -D "$PWD/$1" "${@:4}" >"$1-setup.log" 2>&1
    printf '#!/bin/sh\nexec %s %q -s -D %q -l %q -o "-h 127.0.0.1 -p %d -k \047\047" "$@"\n' \
        "${as_postgres[*]}" "$postgres_bin/pg_ctl" "$PWD/$1" "$PWD/$1/log" "$2" >"$1.ctl"
    chmod +x "$1.ctl"
    clusters+=("$PWD/$1.ctl")
    "./$1.ctl" start
}

stop_clusters() {
    for cluster in "${clusters[@]}"; do
        "$cluster" stop -m immediate 2>/dev/null || true
    done
}
trap 'stop_clusters; finish' EXIT

# sql PORT STATEMENT...
sql() {
    for statement in "${@:2}"; do
        "$postgres_bin/psql" -XAtq -v ON_ERROR_STOP=1 "postgresql://ota@127.0.0.1:$1/postgres" -c "$statement"
    done
}

postgres_port=$(free_port)
new_cluster postgres "$postgres_port" initdb -U ota -A trust -E UTF8 --no-sync
export OTA_TEST_POSTGRES="postgresql://ota@127.0.0.1:$postgres_port/postgres"
