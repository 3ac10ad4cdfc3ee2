# shellcheck shell=bash
# Starts a private PostgreSQL on loopback, and sets OTA_TEST_POSTGRES to its URL.
postgres_bin=$(find /usr/lib/postgresql -maxdepth 2 -name bin 2>/dev/null | sort -V | tail -n 1)
[[ -n $postgres_bin ]] || skip "postgresql is not installed"
need perl setpriv

# It refuses to run as root.
as_postgres=()
mkdir postgres
if ((EUID == 0)); then
    as_postgres=(setpriv --reuid nobody --regid nogroup --clear-groups)
    chmod 711 .
    chown nobody postgres
fi
postgres_port=$(perl -MIO::Socket::INET -e 'print IO::Socket::INET->new(LocalAddr => "127.0.0.1", Listen => 1)->sockport')
"${as_postgres[@]}" "$postgres_bin/initdb" -D "$PWD/postgres" -U ota -A trust -E UTF8 --no-sync >initdb.log 2>&1

start_postgres() {
    start postgres "${as_postgres[@]}" "$postgres_bin/postgres" -D "$PWD/postgres" -h 127.0.0.1 -p "$postgres_port" -k ''
    # shellcheck disable=SC2034,SC2154
    postgres_process=${started[-1]}
    eventually "$postgres_bin/pg_isready" -h 127.0.0.1 -p "$postgres_port"
}
start_postgres
export OTA_TEST_POSTGRES="postgresql://ota@127.0.0.1:$postgres_port/postgres"
