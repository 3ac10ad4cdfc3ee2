# A card for vpcd that answers 90 00 to everything, until an ENVELOPE makes it leave the reader.
use strict;
use warnings;
use IO::Socket::INET;

my $reader = IO::Socket::INET->new("127.0.0.1:$ARGV[0]") or die "no reader: $!";
while (read($reader, my $length, 2) == 2) {
    read($reader, my $message, unpack('n', $length));
    last if $message =~ /^.\xC2/s;
    my $answer = length($message) > 1 ? "\x90\x00" : $message eq "\x04" ? "\x3B\x00" : next;
    print $reader pack('n/a*', $answer);
}
