# shellcheck shell=bash
# Starts a private pcscd with vpcd. It runs the test again in namespaces of its own, since vpcd listens on every
# address and pcscd's socket cannot be moved.
need pcscd unshare ip jq
driver=/usr/lib/pcsc/drivers/serial/libifdvpcd.so
[[ -e $driver ]] || skip "vsmartcard-vpcd is not installed"

if [[ -z ${IN_NAMESPACES:-} ]]; then
    unshare -rmn true 2>/dev/null || skip "this machine does not allow user namespaces"
    IN_NAMESPACES=1 unshare -rmn "${here:?}/$(basename "$0")" "${programs:?}"
    exit
fi

ip link set lo up
mount -t tmpfs none /run
mkdir /run/pcscd readers
printf '%s\n' 'FRIENDLYNAME "Virtual PCD"' 'DEVICENAME /dev/null:35963' "LIBPATH $driver" 'CHANNELID 35963' >readers/vpcd
start pcscd pcscd -f --apdu -c "$PWD/readers"
eventually ota readers

has_card() {
    ota readers | grep -q "^$1 .*ATR"
}

# insert SLOT OPTION...: a virtual card.
insert() {
    start "card$1" ota card --vpcd --vpcd-address "$((35963 + $1))" "${@:2}"
    eventually has_card "$1"
}
