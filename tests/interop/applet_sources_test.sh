#!/usr/bin/env bash
# `ota cap build` with javac: the CAP files that we keep, what it refuses, and the same results as a Java machine.
# shellcheck source=tests/interop/common.sh
source "$(dirname "$0")/common.sh"
need javac

"$root/tools/build_applets.sh" --check "$programs" || fail "a kept CAP file differs from its source"
echo "ok: the kept CAP files"

# refused NAME MEMBERS PATTERN: a library whose class has those members, on line 3.
declare -A patterns
refused() {
    mkdir -p "sources/$1"
    printf 'package %s;\npublic class A {\n%s\n}\n' "$1" "$2" >"sources/$1/A.java"
    patterns[$1]=$3
}
in_f='A.f (A.java:3): '
wide=' a value that may not fit in 16 bits*Cast'
refused halved 'short f(short a, short b) { return (short) ((a + b) / 2); }' "${in_f}divides$wide"
refused modulo 'short f(short a, short b) { return (short) (a % (b * b)); }' "${in_f}divides by$wide"
refused shifted 'short f(short a, short b) { return (short) (a * b >> 8); }' "${in_f}shifts right$wide"
refused unsigned 'boolean f(short a) { return a >>> 8 == 255; }' "${in_f}compares$wide"
refused compared 'boolean f(short a, short b) { return a + 1 > b; }' "${in_f}compares$wide"
refused status 'boolean f(short a) { return a == 0x9000; }' "${in_f}compares$wide"
refused negated 'boolean f(short a) { return -a < 0; }' "${in_f}compares$wide"
refused switched 'void f(short a) { switch (a + a) { case 1: f(a); } }' "${in_f}switches on$wide"
refused indexed 'byte f(byte[] a, short b) { return a[b * 4]; }' "${in_f}indexes an array with$wide"
refused sized 'Object f(short a) { return new byte[a + 1]; }' "${in_f}sizes an array with$wide"
refused joined 'boolean f(short a, boolean b) { return (b ? a : a + a) > 0; }' "${in_f}compares$wide"
refused looped 'void f(short a) { for (int i = 0; i <= a; i++) {} }' "${in_f}compares$wide"
refused leaping 'void f(short a) { for (int i = 0; i < a; i += 2) {} }' "${in_f}compares$wide"
refused stale 'boolean f(short a) { int i = a; return i < (i = a) % 9 && i + 1 > 0; }' "${in_f}compares$wide"
refused caught 'boolean f(short a) { int i = 0; try { i = a + a; f(a); i = 0; } catch (Exception e) {} return i > 0; }' "${in_f}compares$wide"
refused integer 'int n;' 'A.n: uses the type int*Use short'
refused longer 'short f(short a) { return (short) (a * 3L); }' "${in_f}uses long"
refused text 'Object f() { return "x"; }' "${in_f}uses a String*byte array"
refused square 'Object f() { return new byte[2][2]; }' "${in_f}uses an array of arrays"
refused locked 'void f() { synchronized (this) {} }' "${in_f}synchronizes"
refused thread 'void f() { new Thread(); }' "${in_f}uses java.lang.Thread"
refused hashed 'void f() { notify(); }' "${in_f}uses java.lang.Object.notify"
refused computed 'static Object o = new Object();' 'A.<clinit> (A.java:3): computes'
refused table 'static byte[] b = {1};' 'A.<clinit> (A.java:3): *only a package with applets'
refused widened 'void f() {} static class B extends A { public void f() {} }' 'B.f (A.java:3): makes a package-visible'
refused foreign 'short f() { return language.shapes.Shape.made; }' "${in_f}*export file of language.shapes with --import"

mkdir sources/newer
echo 'package newer; public class A { boolean f() { return javacard.framework.JCSystem.isObjectDeletionSupported(); } }' >sources/newer/A.java
cat >sources/Main.java <<'END'
package judge;
public class Main {
    public static void main(String[] arguments) {
        byte[] out = new byte[255];
        for (int i = 0, length = new language.checks.Checks(out).run(); i < length; i++) {
            System.out.printf("%02X", out[i]);
        }
    }
}
END
language=$root/tests/applets/language
ota cap stubs api >/dev/null
javac -J-XX:TieredStopAtLevel=1 --release 8 -Xlint:-options -cp api -d classes sources/Main.java sources/*/A.java "$language"/*.java

build() { ota cap build classes --aid F000000001 -o out.cap "$@" 2>&1 || echo "exit $?"; }
for name in "${!patterns[@]}"; do
    expect "refused: $name" "$(build --package "$name")" "ota: $name.*${patterns[$name]}*exit 1"
done
[[ ! -e out.cap ]] || fail "a refusal left a file"
expect "the version that has the method" "$(build --package newer)" "*version 1.2  javacard.framework*"
expect "a library's version" "$(ota cap info "$language/language.cap")" "*F000004C01  version 1.2*"
expect "several packages" "$(build)" "*several packages*--package*exit 2"
expect "an applet with no AID" "$(build --package language.checks --import "$language/shapes.exp")" "*--applet language.checks.Language=AID*exit 2"
cp "$language/shapes.exp" out.exp
expect "an import is never replaced" "$(build --package newer --import out.exp)" "*out.exp*would be replaced*exit 2"
truncate -s 100 classes/newer/A.class
expect "half a class file" "$(build --package newer)" "*newer/A.class*offset*exit 2"

expect "a card computes what Java does" "$(ota applet run "$language"/*.cap --apdu 8001000000)" "*Response: $(java -cp classes judge.Main) 9000"
