#!/usr/bin/env bash
# Vendors' key files as zip, gzip and OpenSSL pack and encipher them, and workbooks.
# shellcheck source=tests/interop/common.sh
source "$(dirname "$0")/common.sh"
need zip gzip openssl xxd jq perl

iccid=8999900000000123451 kic=0123456789ABCDEFFEDCBA9876543210 kid=00112233445566778899AABBCCDDEEFF
printf '%s\n' ICCID,IMSI,KIC1,KID1 "$iccid,262010000012345,$kic,$kid" >a.csv

# check FILE [OPTION...]: the cards and the messages, and the exit code unless it is 0.
check() { ota keys check --algorithm 3des2 "$@" 2>&1 || echo "exit $?"; }
# through CIPHER KEY HEX [OPTION...]
through() { xxd -r -p <<<"$3" | openssl enc "-$1" -K "$2" "${@:4}" 2>/dev/null | xxd -p -u -c 64; }
kcv=$(through des-ede $kic 0000000000000000 -nopad | cut -c1-6)
good=$(check a.csv)
expect "the plain file" "$good" "$iccid  key set 1: KIc $kcv, *1 card can be imported."

# Archives
gzip -c a.csv >a.gz
zip -q a.zip a.csv
zip -q nested.zip a.zip
gzip -c nested.zip >three
zip -q four.zip three
for file in a.gz a.zip nested.zip three; do
    expect "$file" "$(check $file)" "$good"
done
expect "an archive on standard input" "$(check - <a.zip)" "$good"
expect "four layers" "$(check four.zip)" "*packed more than 3 times*exit 2"

printf '%s\n' "Quantity: 1" "var_out:ICCID/KIC1/KID1" >order.inp
sed s/123451/123469/ a.csv >b.csv
zip -q order.zip order.inp a.csv
zip -q two.zip a.csv b.csv
zip -q none.zip order.inp
expect "a member with no cards" "$(check order.zip)" "warning: *only 'a.csv' was read*order.inp*$good"
expect "two members with cards" "$(check two.zip)" "*both 'a.csv' and 'b.csv'*--part*exit 2"
expect "one of them" "$(check two.zip --part b.csv)" "8999900000000123469 *imported."
expect "neither" "$(check two.zip --part c.csv)" "*no member or sheet 'c.csv'*exit 2"
expect "no member with cards" "$(check none.zip)" "*holds no table of cards*order.inp*exit 2"

echo secret >right && echo other >wrong
zip -q -P secret locked.zip a.csv
expect "no password" "$(check locked.zip)" "*needs a password*--zip-password-file*exit 2"
expect "a wrong password" "$(check locked.zip --zip-password-file wrong)" "*password*exit 2"
expect "the password" "$(check locked.zip --zip-password-file right)" "$good"

head -c 100 a.zip >cut.zip
zip -q -0 stored.zip a.csv
perl -pe 's/0123456789AB/1123456789AB/' stored.zip >changed.zip
head -c -4 a.gz >cut.gz
head -c 140M /dev/zero | zip -q bomb.zip -
expect "a cut archive" "$(check cut.zip)" "*cut or damaged*exit 2"
expect "a changed key in an archive" "$(check changed.zip)" "ota: *CRC*exit 2"
expect "a cut gzip file" "$(check cut.gz)" "ota: *exit 2"
expect "a bomb" "$(check bomb.zip)" "*unpacks to more than*exit 2"
mkdir many && touch many/{1..1001} && zip -qr many.zip many
expect "too many members" "$(check many.zip)" "*more than 1000 members*exit 2"
xxd -r -p <<<D0CF11E0A1B11AE10000 >old.xls
expect "an old workbook" "$(check old.xls)" "*old .xls workbook, or one that is encrypted*exit 2"

# Workbooks
# book ROWS [ROWS]: book.xlsx, with the sheets Notes and Keys.
book() {
    local type=http://schemas.openxmlformats.org/officeDocument/2006/relationships
    mkdir -p xl/_rels
    echo "<workbook xmlns:r='$type'><sheets><sheet name='Notes' r:id='n'/><sheet name='Keys' r:id='k'/></sheets></workbook>" >xl/workbook.xml
    echo "<Relationships><Relationship Id='k' Type='$type/worksheet' Target='/xl/k.xml'/>
        <Relationship Id='n' Type='$type/worksheet' Target='n.xml'/>
        <Relationship Id='s' Type='$type/sharedStrings' Target='s.xml'/></Relationships>" >xl/_rels/workbook.xml.rels
    echo "<sst><si><t>ICCID</t></si><si><r><t>KIC</t></r><r><t>_x0031_</t></r><rPh><t>x</t></rPh></si></sst>" >xl/s.xml
    echo "${prolog:-}<x:worksheet xmlns:x='x'><x:sheetData>$1</x:sheetData></x:worksheet>" >xl/k.xml
    echo "<worksheet><sheetData>${2:-}</sheetData></worksheet>" >xl/n.xml
    rm -f book.xlsx && zip -qr book.xlsx xl
}
text() { echo "<c t='inlineStr'><is><t>$1</t></is></c>"; }
# table ICCID-CELL [KID-CELL]
table() {
    echo "<row r='2'><c r='B2' t='s'><v>0</v></c>$(text IMSI)<c t='s'><v>1</v></c><c r='AA2' t='str'><v>KID1</v></c>$(text Ki)</row>
        <row r='7'><c r='A7'/>$1<c><v>2.62010000012345E14</v></c>$(text $kic)<c r='Z7'/>${2:-$(text $kid)}<c><v>1E+31</v></c></row>"
}
sound=$(table "$(text $iccid)" "<c t='str'><f>A1</f><v>$kid</v></c>")
book "$sound"
expect "a workbook" "$(check book.xlsx)" "$good"
expect "a number that is whole" "$(ota keys check book.xlsx --algorithm aes --json | jq -r .imsi)" 262010000012345
zip -q book.zip book.xlsx
cp a.csv keys.txt
packet() { ota build --spi 1621 --kic 15 --kid 15 --tar B00010 --counter 1 --data 00 --json "$@" | jq -r .packet; }
wanted=$(packet --kic-key $kic --kid-key $kid)
for file in book.xlsx book.zip three keys.txt; do
    expect "--keys $file" "$(packet --keys $file)" "${wanted:?}"
done
for number in $iccid 8.9999000000001234E+18; do
    book "$(table "<c><v>$number</v></c>")"
    expect "the ICCID as $number" "$(check book.xlsx)" "book.xlsx:7: column ICCID: *only 15 digits*exit 2"
done
book "$(table "$(text $iccid)" "<c><f>A1</f><v/></c>")"
expect "a formula with no result" "$(check book.xlsx)" "book.xlsx:7: column KID1: it is a formula*exit 2"
book "$sound" "${sound/123451/123469}"
expect "two sheets with cards" "$(check book.xlsx)" "*both 'Notes' and 'Keys'*exit 2"
expect "one of them" "$(check book.xlsx --part Keys)" "$good"
book "$(table "<c t='s'><v>2</v></c>")"
expect "a text that is not there" "$(check book.xlsx)" "*Keys*:7: refers to a text*exit 2"
book "$(printf '<a>%.0s' {1..40})"
expect "deep XML" "$(check book.xlsx)" "*nested more than 32*exit 2"
book "$(printf '<a%s/>' {1..1001})"
expect "many names" "$(check book.xlsx)" "*more than 1000 names*exit 2"
book "$sound$(printf "<row><c t='s'><v>2</v></c></row>%.0s" {1..100})"
sed -i 's|</sst>||' xl/s.xml
perl -e 'print "<si><t># ", "x" x 1e6, "</t></si></sst>"' >>xl/s.xml && zip -q book.xlsx xl/s.xml
expect "a long text that is cited over and over" "$(check book.xlsx)" "*unpacks to*exit 2"
perl -e 'print "x" x 2e6' >order.xml && zip -q beside.zip order.xml a.csv
expect "a member that is no text" "$(check beside.zip)" "*$good"
book "$sound<row>"
expect "damaged XML" "$(check book.xlsx)" "ota: *damaged XML*exit 2"
prolog='<!DOCTYPE a [<!ENTITY b "c">]>' book "$sound"
expect "entities" "$(check book.xlsx)" "*document type*exit 2"

# Transport keys. These keys have 24 octets: several blocks, and padding under AES.
long=$kic${kid:0:16}
printf '%s\n' ICCID,KIC1,KID1 "$iccid,$long,$long" >long.csv
clear=$(ota keys check long.csv --algorithm 3des3 2>&1)
long_kcv=$(through des-ede3 "$long" 0000000000000000 -nopad | cut -c1-6)
while read -r ours theirs key options; do
    # shellcheck disable=SC2086 # Several words, or none.
    sed "s/$long/$(through "$theirs" "$key" "$long" $options)/g" long.csv >sent.csv
    expect "$theirs" "$(ota keys check sent.csv --algorithm 3des3 --column-key "KEYS:$key" --transport-cipher "$ours" \
        --check-value "KID1:$long_kcv" 2>&1)" "$clear"
done <<END
aes-ecb aes-128-ecb $kid
aes-cbc aes-256-cbc $kid$kic -iv 00
3des-ecb des-ede $kid -nopad
3des-cbc des-ede-cbc $kid -iv 00
3des-cbc des-ede3-cbc $kid${kic:0:16} -iv 00 -nopad
END
