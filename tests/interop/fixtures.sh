# shellcheck shell=bash
need xxd zip perl

# Writes an applet with no code as hello.ijc and hello.cap, and its parameters as applet.par.
make_hello_cap() {
    xxd -r -p "${root:?}/tests/data/empty-applet.hex" hello.ijc
    mkdir -p hello/javacard
    perl -0777 -ne 'my @names = qw(- Header Directory Applet Import ConstantPool Class Method StaticField RefLocation Export);
        while (length) {
            my ($tag, $size) = unpack "Cn";
            open(my $file, ">", "hello/javacard/$names[$tag].cap") or die $!;
            print $file substr($_, 0, 3 + $size, "");
        }' hello.ijc
    zip -qr hello.cap hello
    printf '%s\n' '[INSTALL(install)]' 'AppletClassAID = D07002CA44900101' 'InstanceAID = D07002CA44900101' >applet.par
}
