#!/usr/bin/env bash
# Usage: tests/fuzz/seed.sh PROGRAMS CORPUS
# Fills a folder for each target with the literals of the tests, and with the traffic of the conformance suites.
mkdir -p "$2"
corpus=$(cd "$2" && pwd)
# shellcheck source=tests/interop/common.sh
source "$(dirname "$0")/../interop/common.sh"
here=$root/tests/interop
# shellcheck source=tests/interop/with_tshark.sh
source "$here/with_tshark.sh"
# shellcheck source=tests/interop/fixtures.sh
source "$here/fixtures.sh"

# sow TARGET...: makes a seed of each line of hex.
sow() {
    (cd "$corpus" && mkdir -p "$@" && perl -MDigest::MD5=md5_hex -e 'while (my $line = <STDIN>) {
        $line =~ s/\s//g;
        for (@ARGV) { open(my $file, ">", "$_/" . md5_hex($line)) or die $!; print $file pack("H*", $line) } }' "$@")
}

# sow_files TARGET FILE...
sow_files() {
    for file in "${@:2}"; do
        head -c 4096 "$file" | xxd -p | tr -d '\n' && echo
    done | sow "$1"
}

# Joins each dozen lines of hex, each after its length.
as_messages() {
    perl -ne 's/\s//g; printf "%02X%s%s", length($_) / 2, $_, $. % 12 ? "" : "\n" if length() < 511'
}

# shellcheck disable=SC2016 # Perl's variables.
cat "$root"/tests/{lib23048,ota-server,tools}/*.cpp | perl -0777 -ne 's/"\s+"//g;
    while (/R"\((.*?)\)"|"((?:[^"\\\n]|\\.)*)"/gs) { my $text = $1 // $2 =~ s/\\n/\n/gr =~ s/\\r/\r/gr =~ s/\\t/\t/gr;
        print $text =~ /^([0-9A-F]{2} *){4,}$/ ? "hex $text\n" : length($text) > 15 ? "text " . unpack("H*", $text) . "\n" : "" }' >literals
{ sed -n 's/^hex //p' literals && jq -r .packet "$root/tests/data/packets.jsonl"; } >hex
sow packets tpdus tlvs smpp cbsp <hex
sed -n 's/^text //p' literals | sow logs key-files documents annex-b annex-f

ota conform 31.048 --to virtual --mode usim --trace 2>trace >/dev/null
ota conform 31.122 --to virtual --area 6.6,6.8,7.3 --trace 2>>trace >/dev/null
sed -n 's/^> //p' trace | as_messages | sow apdus tpdus
sed -n 's/^< \(.\{6,\}\)....$/\1/p; s/^> 80C20000..//p' trace | sow tlvs
{ ota decode --keys ts31048 --json trace 2>/dev/null || true; } | jq -r '.data // empty' | cat - hex | as_messages | sow scripts

split -l 16 trace part-
sow_files logs part-a?
# The same exchanges as phones, modems and other programs log them.
grep -m 1 -A 3 '^> 80C2' trace >exchanges
for form in qxdm qcat shannon csim labelled; do
    # shellcheck disable=SC2016 # Perl's variables.
    perl -sne 'my ($sign, $hex) = split; my $sent = $sign eq ">";
        if ($form eq "csim") { printf "%s%d,\"%s\"\n", $sent ? "AT+CSIM=" : "+CSIM: ", length $hex, $hex; next }
        if ($form eq "labelled") { print "12:00 card: data=", $hex =~ s/(..)/0x$1, /gr, "\nbody=0107039121F300", substr($hex, 24), "\n"; next }
        $hex =~ s/(..)/$1 /g;
        if ($form eq "shannon") { print "[USIM_0] [UICC APDU ", $sent ? "CMD" : "RSP", "] Hex Dump -> : $hex\n", $sent ? "" : "[USIM_0] SW1: 0x90 SW2: 0x00\n"; next }
        for ($sent ? (["TX", substr($hex, 0, 15)], ["RX", substr($hex, 3, 3)], ["TX", substr($hex, 15)]) : ["RX", $hex]) {
            print $form eq "qxdm" ? "[0x19B7] UIM APDU SLOT_1 Type = " : "\n[21]  0x19B7  UIM APDU\nSequence Number = $.\nSlot Id = SLOT_2\n",
                "$$_[0] Data = { $$_[1] }\n" }' -- -form="$form" exchanges >"$form.log"
    sow_files logs "$form.log"
done
for part in part-a?; do
    trace_to_capture "$part.pcapng" <"$part"
done
bench-make-capture 1 keys.yaml 50 >smpp.pcap
sow_files captures smpp.pcap part-a?.pcapng "$root"/tests/data/core-network/*
for capture in "$root"/tests/data/core-network/*; do
    # Only the fields and attributes that are read, so that a few frames fit in a seed.
    tshark -r "$capture" -o nas-5gs.null_decipher:TRUE -Y 'gsm_sms || nas-5gs' -T pdml 2>/dev/null |
        grep -E '</packet|<proto|name="(tcap..tid|gsm_old|gsm_map.(sm|er)|e212.imsi|diameter.[A-Zce]|diameter.flags"|gsup|" show="IE: SM-RP-UI|sip.(Call|In|to.a)|gsm_a.rp|nas.5gs.mm.pld)' |
        sed -E 's/^ +//; s/ (showname|size|pos)="[^"]*"//g; s/ show="[0-9a-f:]{40,}"//' >"$(basename "$capture").pdml"
done
sow_files pdml ./*.pdml
tshark -r smpp.pcap -c 50 -T fields -e tcp.payload 2>/dev/null | sow smpp
packet=$(ota build --bearer cb --keys ts31048 --key-set 1 --tar B00001 --counter 1 --data 00A4000C023F00 --json | jq -r '.pages[0]')
sow cbsp <<<"01000070 0E1080 03C000 04000106 1200 0502 060002 070003 1301 0C56 0152${packet:12}"

make_hello_cap
sow_files cap hello.cap hello.ijc
OTA_TEST_SEEDS=$PWD/packages ota-tests --gtest_filter='Instructions.*:Firewall.*:Transactions.*:Objects.*:Framework.*:CardCrypto.*' >/dev/null
ota cap info --json "$root/examples/applets/hello/hello.cap" | jq -r .load_file | cat - packages | sow bytecode
ota cap stubs api >/dev/null
find "$root"/{examples,tests}/applets -name '*.java' -exec javac --release 8 -Xlint:-options -encoding UTF-8 -cp api -d classes {} +
unzip -qj "$root/examples/applets/hello/hello.cap" '*/Descriptor.cap'
mapfile -t classes < <(find classes -name '*.class')
sow_files class-files "${classes[@]}" "$root"/tests/applets/*/*.exp Descriptor.cap
ota conform 31.048 --export scripts --card virtual >/dev/null 2>&1
sow_files annex-b scripts/USIM_R*
sow_files annex-f applet.par
zip -qj0 cards.zip "$root/examples/server/cards.csv"
sow_files key-files "$root/examples/server/cards.csv" cards.zip
echo '<a><si><r><t>IC_x0043_ID</t></r><rPh/></si><row r="1"><c r="B1" t="s"><v>0</v></c></row><row><c><f/><v>1E3</v></c></row></a>' >sheet.xml
sow_files sheets sheet.xml
sow_files documents "$root"/keysets/*.yaml "$root"/examples/scripts/*.yaml
