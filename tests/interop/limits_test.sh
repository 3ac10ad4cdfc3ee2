#!/usr/bin/env bash
# Input far past each stated limit, with 400 MB of address space and 20 seconds.
# shellcheck source=tests/interop/common.sh
source "$(dirname "$0")/common.sh"
# shellcheck source=tests/interop/fixtures.sh
source "$here/fixtures.sh"

# capped COMMAND...: the end of what it says, and its exit code.
capped() {
    (
        ulimit -v 400000
        code=0
        timeout 20 "$@" 2>&1 || code=$?
        echo "exit $code"
    ) | tail -n 12
}

send() {
    capped ota send --to virtual "$1"
}

perl -e 'print "a0: &a0 [x, x, x, x, x, x, x, x, x]\n"; print "a$_: &a$_ [", join(", ", ("*a" . ($_ - 1)) x 9), "]\n" for 1 .. 30' >aliases.yaml
expect "YAML aliases" "$(send aliases.yaml)" "*aliases.yaml*values*exit 2"
perl -e 'print "a: &a ", "x" x 3000000, "\nb: [", "*a, " x 100000, "]"' >long-alias.yaml
expect "aliases of a long text" "$(send long-alias.yaml)" "*long-alias.yaml*exit 2"
echo 'steps: &a [*a]' >circle.yaml
expect "an alias of itself" "$(send circle.yaml)" "*circle.yaml*exit 2"
perl -e 'print "[" x 1000000' >deep.yaml
expect "YAML nesting" "$(send deep.yaml)" "*deep.yaml*exit 2"
perl -e 'print "[", "1," x 2000000, "]"' >wide.yaml
expect "YAML values" "$(send wide.yaml)" "*wide.yaml*exit 2"
expect "an endless file" "$(send /dev/zero)" "*/dev/zero*exit 2"

make_hello_cap
truncate -s 1G hello/javacard/Method.cap
zip -q -1 -r huge.cap hello
expect "a ZIP that unpacks huge" "$(capped ota cap info huge.cap)" "*huge.cap*exit 2"

perl -e 'printf "080804%04XFF%02X7000%s\n", $_ % 65536, 1 + $_ / 65536, "A5" x 100 for 0 .. 60000' >parts.txt
expect "endless concatenation" "$(capped ota decode --failures parts.txt)" "*Parts 2 to 255 of 255*exit 1"
expect "an endless line" "$(yes 00 | tr -d '\n' | capped ota decode -)" "*standard input*exit 2"
xxd -r -p >long.pcap <<<'D4C3B2A1 02000400 00000000 00000000 FFFFFFFF 01000000 00000000 00000000 F0FFFFFF F0FFFFFF 00'
expect "a frame of 4 GB" "$(capped ota decode long.pcap)" "*long.pcap*exit 1"
expect "a packet's length" "$(capped ota decode 027000FFFF0D00010000B000000000000000000000)" "*truncated*exit 1"

expect "an endless quote" "$({ printf 'ICCID,KIC1,KID1\n"' && yes; } | capped ota keys check /dev/stdin --algorithm aes)" "*quote*exit 2"
perl -e 'print "SWI {\n90 00:\n" x 100000' >deep.scr
expect "SWI nesting" "$(capped ota script run deep.scr --to virtual)" "*deep.scr*exit 2"

start smsc ota smsc --listen 0
exec {link}<>"/dev/tcp/127.0.0.1/$(port_of smsc)"
xxd -r -p <<<'FFFFFFFF 00000009 00000000 00000001' >&"$link"
timeout 20 cat <&"$link" >/dev/null || fail "the simulator waits for a PDU of 4 GB"
echo "ok: a PDU of 4 GB"
