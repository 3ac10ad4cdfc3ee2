# Relays one TCP connection to PORT, and writes what passes to FILE in the form that `text2pcap -D` takes.
use strict;
use warnings;
use IO::Select;
use IO::Socket::INET;

$| = 1;
my ($port, $file) = @ARGV;
open(my $dump, '>', $file) or die "$file: $!";
$dump->autoflush(1);
my $listener = IO::Socket::INET->new(LocalAddr => '127.0.0.1', Listen => 1) or die "cannot listen: $!";
print 'listening on 127.0.0.1:', $listener->sockport, "\n";
my $client = $listener->accept;
my $server = IO::Socket::INET->new("127.0.0.1:$port") or die "cannot connect: $!";
my $both = IO::Select->new($client, $server);
while (my @ready = $both->can_read(60)) {
    for my $from (@ready) {
        sysread($from, my $data, 60000) or exit;
        print $dump ($from == $client ? 'I' : 'O'), ' 0000 ', join(' ', unpack('(H2)*', $data)), "\n";
        syswrite($from == $client ? $server : $client, $data);
    }
}
