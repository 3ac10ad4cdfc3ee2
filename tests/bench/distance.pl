# Relays TCP connections to PORT on loopback, and holds what passes back for MILLISECONDS each way.
use strict;
use warnings;
use IO::Select;
use IO::Socket::INET;
use Socket qw(IPPROTO_TCP TCP_NODELAY);
use Time::HiRes qw(time);

$| = 1;
$SIG{CHLD} = 'IGNORE';
my ($port, $delay) = ($ARGV[0], $ARGV[1] / 1000);
my $listener = IO::Socket::INET->new(LocalAddr => '127.0.0.1', Listen => 16) or die "cannot listen: $!";
print 'listening on 127.0.0.1:', $listener->sockport, "\n";

# Each direction has a process, which ends with the connection.
sub carry {
    my ($from, $to) = @_;
    return if fork;
    close $listener;
    setsockopt($to, IPPROTO_TCP, TCP_NODELAY, 1);
    my ($select, @held) = IO::Select->new($from);
    while (1) {
        my $wait = @held ? $held[0][0] - time : undef;
        if ($select->can_read(defined $wait && $wait < 0 ? 0 : $wait)) {
            sysread($from, my $data, 1 << 20) or last;
            push @held, [time + $delay, $data];
        }
        print $to shift(@held)->[1] while @held && $held[0][0] <= time;
    }
    shutdown($to, 2);
    exit;
}

while (1) {
    my $client = $listener->accept or next;
    my $server = IO::Socket::INET->new("127.0.0.1:$port") or die "cannot connect: $!";
    carry($client, $server);
    carry($server, $client);
}
