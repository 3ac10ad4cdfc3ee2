#!/usr/bin/env bash
# CBSP against osmo-bsc, with the pages read off the air of osmo-bts-virtual. It runs again in namespaces of its own,
# since the BSC listens on fixed ports and the air is multicast.
# shellcheck source=tests/interop/common.sh
source "$(dirname "$0")/common.sh"
need osmo-bsc osmo-bts-virtual unshare ip ss perl jq

if [[ -z ${IN_NAMESPACES:-} ]]; then
    unshare -rn true 2>/dev/null || skip "this machine does not allow user namespaces"
    IN_NAMESPACES=1 timeout 300 unshare -rn "$here/$(basename "$0")" "$programs"
    exit
fi

ip link set lo up multicast on
ip route add 224.0.0.0/4 dev lo

# No MSC answers, but without one over IPA the BSC needs SCTP. The BTS needs all eight timeslots.
cat >bsc.cfg <<END
e1_input
 e1_line 0 driver ipa
cs7 instance 0
 point-code 0.0.1
 asp msc 5000 0 ipa
  remote-ip 127.0.0.1
 as msc ipa
  asp msc
  routing-key 0 0.0.1
network
 network country code 1
 mobile network code 1
 bts 0
  type osmo-bts
  band DCS1800
  location_area_code 1
  cell_identity 1
  ipa unit-id 1 0
  oml ipa stream-id 255 line 0
  trx 0
   arfcn 512
   timeslot 0
    phys_chan_config CCCH+SDCCH4+CBCH
$(printf '   timeslot %s\n    phys_chan_config TCH/F\n' {1..7})
msc 0
 asp-protocol ipa
cbc
 mode server
 server
  local-ip 127.0.0.1
  local-port 48049
END
cat >bts.cfg <<END
phy 0
 virtual-um net-device lo
 instance 0
bts 0
 band DCS1800
 ipa unit-id 1 0
 oml remote-ip 127.0.0.1
 pcu-socket $PWD/pcu
 trx 0
  phy 0 instance 0
END

# packet OCTETS: sets `job` to the options of a packet that writes so many.
packet() {
    job=(--bearer cb --keys aes --key-set 13 --counter $((++counter)) --tar 012347
        --data "00A4080C0403196F03 00D60000$(printf %02X "$1") $(perl -e "print 'A5' x $1")")
}
counter=0

# is_free PORT: osmo-bsc refuses a connection until it has seen the end of the one before.
is_free() {
    [[ $(ss -Htn state listening state established state close-wait "sport = :$1" | cut -d' ' -f1) == LISTEN ]]
}

# send PORT OPTION...: the outcome and its detail.
send() {
    eventually is_free "$1"
    ota send --json --to "cbsp://127.0.0.1:$1" "${job[@]}" "${@:2}" | jq -r '"\(.outcome): \(.detail)"' || true
}

# answers PORT: in hex, to three pages at a period of 2 and of 3, the same again, and two KILLs.
answers() {
    eventually is_free "$1"
    perl -MIO::Socket::INET -e '
        my $link = IO::Socket::INET->new("127.0.0.1:$ARGV[0]") or die $!;
        my @writes = map { "01 0E1080 037FF0 04000106 1200 0502 06000$_ 070009 1303 0C56" . ("0152" . "00" x 82) x 3 } 2, 3, 3;
        for (@writes, ("04 0E1080 027FF0 04000106 1200") x 2) {
            my ($type, $body) = unpack "C a*", pack "H*", s/ //gr;
            print $link pack("N", $type << 24 | length $body), $body;
            read $link, my $head, 4;
            read $link, $body, unpack("N", $head) & 0xFFFFFF;
            # osmo-bsc greets with RESTART.
            (read($link, $head, 4), read($link, $body, unpack("N", $head) & 0xFFFFFF)) if ord $head == 0x13;
            print unpack("H*", $head . $body), " ";
        }' "$1"
}

# expect_on_air: each page that `ota build` gives for the job, but for the serial number.
expect_on_air() {
    for page in $(ota build --json "${job[@]}" | jq -r '.pages[]'); do
        eventually grep -q "^....${page:4}$" air.log
        echo "ok: page ${page:10:1} of ${page:11:1} on the air, with DCS ${page:8:2}"
    done
}

start bsc osmo-bsc -c bsc.cfg
start smsc ota smsc --listen 0 --cbsp 48050 --no-bts --unknown-cell 9-9

real=$(answers 48049)
expect "the answers of osmo-bsc" "$real" "03*061200 02* 03*0d1200 05*0000001200 06*021200 "
expect "the simulator's" "$(answers 48050)" "$real"
for port in 48049 48050; do
    packet 8
    expect "no BTS" "$(send $port --timeout 0.2)" "undelivered: *counted 0 broadcasts in cell 1-1*"
    packet 8
    expect "no such cell" "$(send $port --cbsp cells=9-9)" "undelivered: *refused it for cell 9-9 (parameter not recognised)*"
done

# After 16 octets of GSMTAP, a block of the CBCH (channel type 15) has its number and a quarter of a page (TS 44.012 3).
# shellcheck disable=SC2016 # The variables are Perl's.
start air perl -MIO::Socket::INET -MSocket=:all -e '
    $| = 1;
    my $air = IO::Socket::INET->new(Proto => "udp", LocalAddr => "239.193.23.1:4729", ReuseAddr => 1) or die $!;
    setsockopt $air, IPPROTO_IP, IP_ADD_MEMBERSHIP, pack_ip_mreq(inet_aton "239.193.23.1") or die $!;
    my ($frames, $page);
    while (sysread $air, my $frame, 200) {
        print "on the air\n" unless $frames++;
        my ($channel, $block, $quarter) = unpack "x12 C x3 C a22", $frame;
        next if $channel != 15 || ($block & 15) > 3;
        $page = ($block & 15 ? $page : "") . $quarter;
        # Bit 5 marks the last block that holds anything.
        print uc unpack("H*", pack "a88", $page), "\n" if $block & 16;
    }'
start bts osmo-bts-virtual -c bts.cfg
eventually grep -q 'on the air' air.log

packet 8
job+=(--dcs F6)
expect "one page, until the timeout" "$(send 48049 --cbsp broadcasts=0 --cbsp repetition_period=1 --cbsp cells=1-1,9-9 --timeout 5)" \
    "unconfirmed: *was broadcast [2-9] times in cell 1-1; the BSC refused it for cell 9-9*"
expect_on_air

packet 160
expect "three pages" "$(send 48049 --cbsp broadcasts=1)" "unconfirmed: *was broadcast [1-7] time* in cell 1-1*"
expect_on_air
expect "their number" "$(grep -o '^....108056.3' air.log | sort -u | wc -l)" 3
