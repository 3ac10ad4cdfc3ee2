# An SMSC on Net::SMPP for one connection. It prints what it gets, and answers as its arguments say: STYLE POR_HEX.
use strict;
use warnings;
use Net::SMPP;

$| = 1;
my ($style, $por) = ($ARGV[0], pack('H*', $ARGV[1]));
my $listener = Net::SMPP->new_listen('127.0.0.1', port => 0, timeout => 30) or die "cannot listen: $!";
print 'listening on 127.0.0.1:', $listener->sockport, "\n";
my $esme = $listener->accept or die 'nobody came';
my $throttled = 0;

while (my $pdu = $esme->read_pdu) {
    my @to = (seq => $pdu->{seq});
    if ($pdu->{cmd} == 0x09) {
        print "bind $pdu->{system_id} $pdu->{password} $pdu->{interface_version}\n";
        $esme->bind_transceiver_resp(@to, system_id => 'perl', status => $style eq 'wrong-password' ? 0x0E : 0);
        $esme->enquire_link(async => 1);
    } elsif ($pdu->{cmd} == 0x04) {
        submitted($pdu, @to);
    } elsif ($pdu->{cmd} == 0x08) {
        print "cancel $pdu->{message_id} $pdu->{source_addr} $pdu->{destination_addr}\n";
        $esme->cancel_sm_resp(@to);
    } elsif ($pdu->{cmd} == 0x06) {
        print "unbind\n";
        $esme->unbind_resp(@to);
        last;
    } else {
        printf "%08X status %d\n", $pdu->{cmd}, $pdu->{status};
    }
}

sub submitted {
    my ($pdu, @to) = @_;
    printf "submit %s %s %02X %02X %02X %s\n", @$pdu{qw(source_addr destination_addr esm_class protocol_id data_coding)},
        uc unpack('H*', $pdu->{short_message});
    return $esme->submit_sm_resp(@to, message_id => '', status => 0x58) if $style eq 'throttle' && !$throttled++;
    return $esme->submit_sm_resp(@to, message_id => '', status => 0x401) if $style eq 'vendor-status';
    my @back = (async => 1, source_addr => $pdu->{destination_addr}, destination_addr => $pdu->{source_addr});
    $esme->deliver_sm(async => 1, destination_addr => '', esm_class => 0x40, short_message => $por) if $style eq 'early-anonymous';
    $esme->submit_sm_resp(@to, message_id => '39f99dd5');
    if ($style eq 'phone-off') {
        print "validity $pdu->{validity_period}\n";
    } elsif ($style eq 'undeliverable') {
        $esme->deliver_sm(@back, esm_class => 4, short_message => 'id:0972660181 stat:UNDELIV err:027');
    } elsif ($style eq 'acknowledgement') {
        $esme->deliver_sm(async => 1, destination_addr => '', esm_class => 0x10, message_payload => substr($por, 3), receipted_message_id => "39F99DD5\0");
    } elsif ($style eq 'data-sm') {
        $esme->data_sm(@back, esm_class => 0x40, message_payload => $por);
    } elsif ($style ne 'early-anonymous') {
        $esme->deliver_sm(@back, esm_class => 0x41, data_coding => 2, short_message => $por, map { (0x1400 + $_ => 'vendor') } 1 .. 60);
    }
}
