#!/usr/bin/env bash
# The Debian package, installed into an empty root that has only the libraries of the packages that it depends on.
# shellcheck source=tests/interop/common.sh
source "$(dirname "$0")/common.sh"
need cpack dpkg dpkg-shlibdeps file unshare chroot man systemd-analyze
unshare -rm true 2>/dev/null || skip "this machine does not allow user namespaces"

cpack --config "$programs/../CPackConfig.cmake" -B package -D CPACK_DEBIAN_COMPRESSION_TYPE=none >cpack.log 2>&1 || fail cpack
mkdir -p root/{usr/lib,usr/lib64,proc,dev,tmp,var/lib/dpkg}
ln -s usr/lib usr/lib64 root/
unshare -r dpkg --root="$PWD/root" --log=/dev/null --force-depends,script-chrootless --install package/*.deb >dpkg.log 2>&1 || fail dpkg

names_in() {
    tr ',|' '\n' | awk 'NF { sub(/:.*/, "", $1); print $1 }' | sort -u
}
packages=$(dpkg-deb -f package/*.deb Depends | names_in)
for _ in 1 2 3 4 5; do
    # shellcheck disable=SC2016 # dpkg's fields. It fails for the alternatives that are not installed.
    needed=$(xargs dpkg-query -W -f '${Depends},${Pre-Depends},' <<<"$packages" 2>/dev/null || true)
    packages=$(names_in <<<"$packages,$needed")
done
{ xargs dpkg-query -L <<<"$packages" 2>/dev/null || true; } | grep -E '^(/usr)?/lib(64|/[^/]*-linux-[^/]*)/[^/]*\.so[^/]*$' |
    sed 's,^/lib,/usr/lib,' | sort -u | xargs cp -d --parents -t root

inside() {
    unshare -rm sh -c 'mount --rbind /proc root/proc && mount --rbind /dev root/dev && exec chroot root "$@"' sh "$@"
}
export HOME=/tmp TMPDIR=/tmp XDG_STATE_HOME=/tmp/state
expect "the demo" "$(inside /usr/bin/ota demo --json | tail -n 1)" '*"failed":0*'
expect "TS 31.048" "$(inside /usr/bin/ota conform 31.048 --to virtual | tail -n 1)" "*284 passed, 0 failed*"
expect "TS 31.122" "$(inside /usr/bin/ota conform 31.122 --to virtual | tail -n 1)" "*42 passed, 0 failed*"
expect "an installed key set and script" "$(inside /usr/bin/ota send --to virtual:/usr/share/ota/keysets/profiles/usim.yaml \
    --keys /usr/share/ota/keysets/ts31048.yaml --key-set 9 /usr/share/doc/ota/examples/scripts/provider-name.yaml)" "*Outcome: done*"
expect "the server's configuration" "$(inside /usr/bin/ota-server --check /etc/ota/config.yaml)" "*is valid"

for page in ota ota-server; do
    expect "warnings about $page(1)" "$(man --warnings -l "root/usr/share/man/man1/$page.1.gz" 2>&1 >"$page.txt")" ""
done
expect "the manual page" "$(<ota.txt)" "*ota campaign start*--trial*ota conform 31.122*"

# shellcheck source=cmake/packaging/completion.bash
source root/usr/share/bash-completion/completions/ota
COMP_WORDS=(ota campaign start --tr) COMP_CWORD=3
_ota_complete root/usr/bin/ota --tr
expect "completion" "${COMPREPLY[*]}" "--trial"

unit=root/usr/lib/systemd/system/ota-server.service
sed -E "s,^(Exec\w+=)ota-server,\1$PWD/root/usr/bin/ota-server," "$unit" >ota-server.service
expect "systemd's view of the unit" "$(systemd-analyze verify --man=no ./ota-server.service 2>&1)" ""
systemd-analyze security --offline=true --threshold=20 "$unit" >security.log || fail "the unit is not hardened"
