#!/usr/bin/env bash
# The master key in SoftHSM, with OpenSC's pkcs11-tool as the judge of what is in the token. odd_hsm.c stands before
# SoftHSM, to count logins and to act as other HSMs do.
# shellcheck source=tests/interop/common.sh
source "$(dirname "$0")/common.sh"
need softhsm2-util pkcs11-tool cc pkg-config curl jq
# shellcheck source=tests/interop/with_postgres.sh
source "$here/with_postgres.sh"

export SOFTHSM2_CONF=$work/softhsm2.conf REAL_HSM=/usr/lib/softhsm/libsofthsm2.so ODDITY=none
pin="pin-of-the-user"
mkdir tokens
echo "directories.tokendir = $work/tokens" >softhsm2.conf
echo $pin >hsm.pin
cc -shared -fPIC -w -I"$(pkg-config --variable=includedir p11-kit-1)/p11-kit-1" "$here/odd_hsm.c" -o odd.so

new_token() {
    softhsm2-util --init-token --free --label "$1" --pin $pin --so-pin pin-of-the-officer >/dev/null
}

tool() {
    pkcs11-tool --module $REAL_HSM --token-label ota --login --pin $pin "$@" 2>&1
}

keys_named() {
    tool --list-objects | grep -c "label: *$1\$" || true
}

# configure NAME MASTER_KEY_LINE [DATABASE]
configure() {
    printf '%s\n' "listen: 0" "database: '${3:-ota.db}'" "$2" "bearers: {idle: {type: smpp, address: '$smsc'}}" >"$1.yaml"
}

# in_hsm KEY [TOKEN [PIN_FILE [MODULE]]]
in_hsm() {
    echo "master_key_hsm: {key_label: $1, token_label: ${2:-ota}, pin_file: ${3:-hsm.pin}, module: ${4:-odd.so}}"
}

# ends WHAT CODE PATTERN ARGUMENT...: how ota-server ends with these arguments.
ends() {
    local code=0
    timeout 200 ota-server "${@:4}" >last.log 2>&1 || code=$?
    cat last.log >>all.txt
    expect "$1" "$code $(<last.log)" "$2 $3"
}

# await NAME PROCESS
await() {
    until grep -q '^listening on ' "$1.log"; do
        kill -0 "$2" || fail "$1 did not start"
        sleep 0.05
    done
}

serve() {
    start server ota-server "$1.yaml"
    await server "${started[-1]}"
}

stop() {
    kill "${started[-1]}"
    wait "${started[-1]}" || fail "the server did not end well"
    unset 'started[-1]'
    cat server.log >>all.txt
}

# The check value comes from the card's key, so the data key is right.
expect_keys() {
    expect "$1" "$(api GET /cards/8999900000000000101 | jq -r '.key_sets[0].kic_kcv')" C35280
}

expect_to_open() {
    serve "$2"
    expect_keys "$1"
    stop
}

start smsc ota smsc --listen 127.0.0.1:0
smsc=127.0.0.1:$(port_of smsc)
new_token ota
new_token second

# A new database.
configure new "$(in_hsm fresh ota hsm.pin $REAL_HSM)" new.db
serve new
stop
key=$(tool --list-objects)
expect "an AES key of 256 bits" "$key" "*Secret Key Object; AES length 32*label: *fresh*"
expect "that only encrypts and decrypts" "$(sed -n 's/^ *Usage: *//p' <<<"$key")" "encrypt, decrypt"
expect "and cannot leave" "$(sed -n 's/^ *Access: *//p' <<<"$key")" "sensitive, always sensitive, never extractable, local"
[[ ! -e master.key ]] || fail "a key file was made"
rm api.token

# The first release's database, from its file to the HSM, on to other keys and back, under a running server.
cp "$root"/tests/data/release-1/{ota,backup}.db . && chmod u+w ./*.db
(umask 077 && printf 't%.0s' {1..48} >api.token && printf %02X {0..31} >master.key)
configure file "master_key_file: master.key"
configure one "$(in_hsm one)"
configure two "$(in_hsm two)"
configure far "$(in_hsm far second)"
configure back "master_key_file: back.key"
ends "an HSM for a file's database" 2 "*wrapped by a master key in a file*--new-config*" one.yaml
ends "a database that is not yet migrated" 2 "*earlier release*" change-master-key -c file.yaml --new-config one.yaml
expect "neither makes a key" "$(keys_named one)" 0
serve file
ends "to the HSM" 0 "*now the key 'one' in the token 'ota'*" change-master-key -c file.yaml --new-config one.yaml
ends "backup" 0 "*written*" backup -c one.yaml under-one.db
ends "a file for an HSM's database" 2 "*by the key 'one' in the token 'ota', but a key file*" add-admin -c back.yaml a
ends "to another key" 0 "*now the key 'two'*" change-master-key -c one.yaml --new-config two.yaml
ends "the key before" 2 "*cannot be decrypted by the key 'one'*wrapped by the key 'two'*" add-admin -c one.yaml a
ends "to another token" 0 "*in the token 'second'*" change-master-key -c two.yaml --new-config far.yaml
ends "add-admin" 0 "?*" add-admin -c far.yaml a
ends "back to a file" 0 "*back.key*in place of 'master_key_hsm'*" change-master-key -c far.yaml back.key
ends "which opens it" 0 "?*" add-admin -c back.yaml b
expect_keys "the server went on"
expect "the audit log" "$(api GET /audit)" "*the key 'far' in the token 'second'*"

# A move that fails or is killed leaves the old key in charge.
configure odd "$(in_hsm odd)"
to_odd=(change-master-key -c back.yaml --new-config odd.yaml)
for step in generating encrypting decrypting; do
    ODDITY=killed-$step ends "killed while $step" 137 "*" "${to_odd[@]}" 2>/dev/null
done
ODDITY=garbles ends "a key that gives back another" 2 "*does not open what it has just wrapped*" "${to_odd[@]}"
ODDITY=no-gcm ends "a mechanism that is only listed" 2 "*AES-GCM (CKR_MECHANISM_INVALID)*" "${to_odd[@]}"
ODDITY=keeps-zero-iv ends "an IV that would repeat" 2 "*does not encrypt with AES-GCM*" "${to_odd[@]}"
tool --keygen --key-type AES:32 --label loose --extractable >/dev/null
tool --keygen --key-type AES:16 --label short --sensitive >/dev/null
for unfit in "loose:can leave the HSM" "short:is no AES key of 256 bits"; do
    configure unfit "$(in_hsm "${unfit%:*}")"
    ends "a key that is ${unfit%:*}" 2 "*${unfit#*:}*" change-master-key -c back.yaml --new-config unfit.yaml
done
ends "no new key" 2 "*takes one new key*" change-master-key -c back.yaml
ends "two new keys" 2 "*takes one new key*" "${to_odd[@]}" other.key
ends "the old key still opens it" 0 "*now*" "${to_odd[@]}"
expect "all those tries made one key" "$(keys_named odd)" 1
for way in writes overwrites appends; do
    ODDITY=$way-iv ends "an HSM that $way the IV" 0 "*now*" change-master-key -c odd.yaml --new-config odd.yaml
done
tool --keygen --key-type AES:32 --label own --sensitive >/dev/null
configure own "$(in_hsm own)"
ends "to a key that the operator made" 0 "*now*" change-master-key -c odd.yaml --new-config own.yaml
stop

ends "change-data-key" 0 "*new data key*" change-data-key -c own.yaml
sql "$postgres_port" "CREATE DATABASE moved" "CREATE DATABASE together"
configure moved "$(in_hsm own)" "${OTA_TEST_POSTGRES%/*}/moved"
ends "move" 0 "Moved*" move -c own.yaml "${OTA_TEST_POSTGRES%/*}/moved"
expect_to_open "on PostgreSQL, with a new data key" moved

# Backups, under the configured key and under earlier ones.
configure restored "$(in_hsm one)" same.db
ends "restore" 0 "Restored*" restore -c restored.yaml under-one.db
configure restored "$(in_hsm two)" from-hsm.db
ends "a backup under another key" 2 "*wrapped by the key 'one'*--old-config*" restore -c restored.yaml under-one.db
ends "with that key" 0 "Restored*" restore -c restored.yaml under-one.db --old-config one.yaml
expect_to_open "it is under the configured key" restored
configure restored "$(in_hsm later)" from-hsm.db
ends "over a database" 2 "*holds a database*" restore -c restored.yaml backup.db --old-config file.yaml
ends "no such key" 2 "*the key 'later' in the token 'ota': is not there*" restored.yaml
expect "none is made for a database that exists" "$(keys_named later)" 0
configure restored "$(in_hsm later)" from-file.db
ends "the first release's backup" 0 "*Restored*" restore -c restored.yaml backup.db --old-config file.yaml
expect_to_open "it is under the HSM's key" restored

# The PIN.
# tries WHAT LOGINS CODE PATTERN PIN_FILE_CONTENT
tries() {
    : >logins
    printf %b "$5" >tried.pin
    ends "$1" "$3" "$4" "${command[@]}"
    expect "$1: logins" "$(wc -l <logins)" "$2"
}
configure tried "$(in_hsm later ota tried.pin)" from-file.db
command=(tried.yaml)
prevented=$(sed -n 's/^RestartPreventExitStatus=//p' "$root/cmake/packaging/ota-server.service")
tries "a wrong PIN stops the unit" 1 "$prevented" "*CKR_PIN_INCORRECT*Correct*tried.pin*" pin-that-is-wrong
tries "no PIN" 0 4 "*is missing from*" '\n'
ODDITY=final-try tries "the last try is left" 0 4 "*was not tried*" $pin
ODDITY=locked tries "a locked PIN" 0 4 "*is locked*" $pin
ODDITY=unplugged tries "an outage is worth a restart" 1 3 "*CKR_DEVICE_REMOVED*" $pin
serve restored
stop
expect "the next start tells of the wrong PIN" "$(<server.log)" "*was given a wrong PIN*"
command=(add-admin -c tried.yaml c)
tries "a PIN as Notepad saves it" 1 0 "ota_*" "\xEF\xBB\xBF$pin\r\n"
command=(change-master-key -c restored.yaml --new-config tried.yaml)
tries "the new PIN file is proved, also for the same token" 2 4 "*CKR_PIN_INCORRECT*" pin-that-is-wrong

# Other mistakes.
# refuses WHAT CODE PATTERN MASTER_KEY_LINE
refuses() {
    configure wrong "$4" from-file.db
    ends "$1" "$2" "$3" wrong.yaml
}
refuses "no module" 2 "*cannot be loaded*absent.so*" "$(in_hsm later ota absent.pin absent.so)"
ends "--check touches no HSM" 0 "*is valid" --check wrong.yaml
cc -shared -x c /dev/null -o empty.so
refuses "another library" 2 "*is no PKCS#11 module*" "$(in_hsm later ota hsm.pin empty.so)"
refuses "no PIN file" 2 "*absent.pin: cannot be read*" "$(in_hsm later ota absent.pin)"
refuses "no such token" 3 "*'third': is not there; the module has*'second'*" "$(in_hsm later third)"
SOFTHSM2_CONF=absent.conf refuses "a module that is not set up" 3 "*does not start*" "$(in_hsm later)"
refuses "a file as well" 2 "*wrong.yaml:4*as well as*" "$(in_hsm later)"$'\nmaster_key_file: master.key'
refuses "a PIN in the configuration" 2 "*wrong.yaml:3*pin*" "master_key_hsm: {pin: $pin}"
new_token second
refuses "two tokens" 2 "*is one of 2 with that label*" "$(in_hsm later second)"
tool --delete-object --type secrkey --label later >/dev/null
tool --keygen --key-type AES:32 --label later --sensitive >/dev/null
refuses "a key that was replaced" 2 "*wrapped by another of that name*" "$(in_hsm later)"
tool --keygen --key-type AES:32 --label later --sensitive >/dev/null
refuses "two keys" 2 "*is one of several*" "$(in_hsm later)"

# Two servers on one new database. Making a key takes long enough for both to find none.
configure together "$(in_hsm together)" "${OTA_TEST_POSTGRES%/*}/together"
for name in first other; do
    ODDITY=slow start $name ota-server together.yaml
done
await first "${started[-2]}"
await other "${started[-1]}"
expect "two servers make one key" "$(keys_named together)" 1

! grep -a "pin-[ot]" all.txt ./*.log ./*.db || fail "a PIN was written out"
