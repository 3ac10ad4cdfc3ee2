#!/usr/bin/env bash
# Every command and every YAML example of the README and the manual, as it is printed. The reader is a real pcscd, and
# the network is a private one.
# shellcheck source=tests/interop/common.sh
source "$(dirname "$0")/common.sh"
# shellcheck source=tests/interop/with_pcscd.sh
source "$here/with_pcscd.sh"
# shellcheck source=tests/interop/fixtures.sh
source "$here/fixtures.sh"
need bench-make-capture javac softhsm2-util

# blocks LANGUAGE PAGE: the lines of its fenced blocks of that language, with a form feed after each block.
blocks() {
    awk -v fence="\`\`\`$1" '/^```/ { if (inside) print "\f"; inside = $0 == fence; next } inside' "$root/$2"
}

commands_of() {
    { blocks sh "$1" && blocks console "$1" | sed -e ':a' -e '/\\$/{N;s/\\\n//;ba}' | sed -n 's/^\$ //p'; } | grep -v $'\f' || true
}

has_no_card() {
    ! has_card 0
}

change_card() {
    [[ -z ${card:-} ]] || { kill "$card" && eventually has_no_card; }
    insert 0 --profile "$1"
    card=${started[-1]}
    rm -rf "$XDG_STATE_HOME"
}

tcpdump() {
    cat smpp.pcap
}

# Gives a command what its page takes for granted, and sets `expected`. Fails for one that is tested elsewhere.
prepare() {
    expected=0
    case $command in
    sudo* | cmake* | cpack* | tests/* | examples/demo.sh* | "export PATH"*) return 1 ;;
    "head -n 1 keys.csv") change_card ./first.yaml ;;
    "ota readers") change_card ./mine.yaml ;;
    "ota smsc --listen"*) command="start smsc$ran ${command% &}; port_of smsc$ran" ;;
    "ota smsc"*) command="start smsc ota smsc --cbsp 48049; port_of smsc" && [[ ! -e smsc.log ]] ;;
    "ota-server examples"*) command="start server ${command% &}; port_of server" ;;
    *"--bearer cb"*) expected=1 && change_card ./mine.yaml ;;
    *cbsp://* | "ota decode --keys card-new.yaml"* | *"--validity 3s"* | *"--timeout 2"*) expected=1 ;;
    *"--menu-entries 0") expected=1 ;;
    "ota send"*imsi.yaml) expected=2 ;;
    *"31.048 --to pcsc"* | *"31.048 --export"*) change_card ts31048 && echo "extends: virtual" >lab.yaml ;;
    *"31.122 --to pcsc"*) change_card ts31122 && echo "extends: ts31122" >lab.yaml ;;
    *--window*) command+=" --detach" ;;
    "softhsm2-util --init-token"*)
        command+=" --pin 123456 --so-pin 123456" && echo 123456 >hsm.pin
        blocks yaml docs/hsm.md | tr -d '\f' | sed s,ota.db,examples/server/restored.db, >hsm.yaml
        ;;
    "ota-server restore"*) sed -i s/ota.db/restored.db/ config.yaml ;;
    esac
}

cp -r "$root/examples" .
rm -f examples/server/{ota.db*,*.key,*.token}
echo "approval: {blocking: true}" >>examples/server/config.yaml
cp examples/scripts/roaming.yaml .
echo 'steps: [{update: EF_SPN, value: All}]' >script.yaml
kik=202122232425262728292A2B2C2D2E2F
blocks yaml docs/reader.md | tr -d '\f' | sed "s/}$/, kik: $kik}/" | tee group.yaml >card.yaml
printf '%s\n' 'extends: sim-usim' 'virtual_card: {keys: [card.yaml]}' >mine.yaml
printf '%s\n' ICCID,IMSI,KIC1,KID1,KIK1,KIC2,KID2,KIK2,KIC3,KID3,KIK3 \
    8999900000000123{451,469},001010000012345,"$kik,$kik,$kik,$kik,$kik,$kik,$kik,$kik,$kik" >keys.csv
printf '%s\n' 'extends: sim-usim' 'applications: {usim: {tar: B00011}}' 'virtual_card:' '  keys:' \
    "    - {version: "{1,2,3}", algorithm: 3des2, kic: $kik, kid: $kik, kik: $kik}" >first.yaml
printf '%s\n' '00 A4 00 0C 02 6F46  # SELECT EF_SPN' '00 B0 00 00 11       # READ BINARY' >read-name.txt
make_hello_cap
cp hello.cap applet.cap
bench-make-capture 1 cards.yaml 50 >smpp.pcap
ota send --to virtual:./mine.yaml --keys card.yaml --trace script.yaml 2>trace.txt >/dev/null
printf '%s\n' ICCID,MSISDN,KIC1,KID1,KIK1 "8999900000000123477,999010000003,$kik,$kik,$kik" >batch-42.csv
printf '%s\n' ICCID,name 8999900000000123477,Name >values.csv
printf '%s\n' 'database: examples/server/ota.db' 'master_key_file: examples/server/master.key' 'bearers: {a: {type: pcsc}}' >config.yaml
echo "127.0.0.1 localhost bsc.example" >hosts
mount --bind hosts /etc/hosts

pages=(README.md docs/{first-card,reader,smsc,applets,keys,broadcast,decoding,conformance,server,api,importing,campaigns}.md)
for page in "$root"/docs/*.md; do
    [[ " ${pages[*]} " == *" docs/${page##*/} "* ]] || pages+=("docs/${page##*/}")
done

ran=0
for page in "${pages[@]}"; do
    mapfile -t commands < <(commands_of "$page")
    for command in "${commands[@]}"; do
        prepare || continue
        code=0
        eval "$command" >command.log 2>&1 </dev/null || code=$?
        expect "$page: $command" "$code" "$expected"
        ran=$((ran + 1))
    done
done
((ran >= 40)) || fail "only $ran commands were found"

mkdir caps
cp card.yaml lab-keys.yaml
echo secret | tee east.secret >west.secret
for page in "${pages[@]}"; do
    while IFS= read -r -d $'\f' example; do
        echo "$example" >example.yaml
        case $example in
        *put_key* | *\$\{*) command="ota campaign start example.yaml --list values.csv --dry-run" ;;
        *steps:*) command="ota send --to virtual example.yaml" ;;
        *key_sets:*) command="ota build --keys example.yaml script.yaml" ;;
        *approval:*) echo "bearers: {a: {type: pcsc}}" >>example.yaml ;&
        *bearers:*) command="ota-server --check example.yaml" ;;
        *codes:*) command="ota conform 31.048 --card example.yaml --export exported --area SEC_SPP_SSS" ;;
        *behaviour:*) printf '%s\n' 'extends: usim' "virtual_card:$example" >example.yaml ;&
        *) command="ota card --profile ./example.yaml" ;;
        esac
        eval "$command" >command.log 2>&1 </dev/null || fail "$page: $example"
        echo "ok: an example in $page"
    done < <(blocks yaml "$page")
done

for page in "${pages[@]}"; do
    while read -r link; do
        [[ -e $root/$(dirname "$page")/$link ]] || fail "$page links to $link"
    done < <(grep -oP '\]\((?!https:)\K[^)#]+' "$root/$page")
done
