# An ESME on Net::SMPP: PORT USER_DATA_HEX... It submits each, and prints what comes back until the last receipt.
use strict;
use warnings;
use Net::SMPP;

my ($port, @parts) = @ARGV;
alarm 20;
my ($smsc, $bound) = Net::SMPP->new_transceiver('127.0.0.1', port => $port, system_id => 'perl', password => 'secret');
die 'the bind failed' unless $smsc && $bound->{status} == 0;
die 'enquire_link failed' unless $smsc->enquire_link->{status} == 0;
$smsc->submit_sm(async => 1, source_addr => '1234', destination_addr => '999010000001', esm_class => 0x43, protocol_id => 0x7F,
    data_coding => 0xF6, registered_delivery => 1, short_message => pack('H*', $_)) for @parts;

my %awaited;
my $receipts = 0;
while ($receipts < @parts) {
    my $pdu = $smsc->read_pdu or die 'the SMSC left';
    $awaited{ $pdu->{message_id} } = 1 if $pdu->{cmd} == 0x80000004;
    next unless $pdu->{cmd} == 0x05;
    $smsc->deliver_sm_resp(seq => $pdu->{seq}, message_id => '');
    if ($pdu->{esm_class} & 4) {
        my ($id, $state) = $pdu->{short_message} =~ /^id:(\S+) .* stat:(\S+)/;
        die "a receipt for no message: $id" unless delete $awaited{$id};
        print "receipt $state\n";
        $receipts++;
    } else {
        print "por $pdu->{source_addr} ", uc unpack('H*', $pdu->{short_message}), "\n";
    }
}
$smsc->unbind;
