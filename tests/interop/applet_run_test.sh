#!/usr/bin/env bash
# `ota applet run` as a user sees it.
# shellcheck source=tests/interop/common.sh
source "$(dirname "$0")/common.sh"
need jq zip

hello=$root/examples/applets/hello/hello.cap
questions=$root/tests/applets/phone/questions.cap
run() { ota applet run "$@" 2>&1 || echo "exit $?"; }

expect "input outside the alphabet" \
    "$(ota applet run "$hello" --menu-entries 1 --choose 1 --input Zoë --json 2>&1 || true)" "*not in the GSM alphabet*"
expect "the menu, the texts and the input" \
    "$(run "$hello" --menu-entries 1 --choose 1 --input Åsa --json | jq -r '"\(.command): \(.items[0].text // .text)"')" \
    $'SET UP MENU: Hello\nDISPLAY TEXT: Hello from a card\nGET INPUT: Your name?\nDISPLAY TEXT: Hello, Åsa'
expect "the keyboard" "$(printf '1\r\nAda\nquit\n1\n' | run "$hello")" "*  1. Hello*> Ada*Hello, Ada*> quit"
expect "packets and their PoRs, and an APDU" "$(run "$hello" --sms 4869 --sms 486F --apdu 8001000002)" \
    "*TEXT: Hi*data 0001*TEXT: Ho*data 0002*Response: 0002 9000"
expect "the menu after an APDU" "$(run "$hello" --apdu 8001000002 --choose 1)" "*0000 9000*Hello from a card*"
expect "a SIM" "$(run "$hello" --to virtual:sim --sms 4869 --choose 1)" "*TEXT: Hi*data 0001*Hello from a card*name?"
expect "calls of the API" "$(run "$hello" --trace --choose 1)" "*initMenuEntry*initDisplayText*"
expect "an entry that is not there" "$(run "$hello" --choose 2)" "*Choose from 1 to 1*exit 2"
expect "too few entries" "$(run "$hello" --menu-entries 0 --json)" "*ToolkitException*refusal*exit 1"
expect "a missing library" "$(run "$root/tests/applets/language/language.cap" --json)" "*F000004C01*exit 1"
run "$hello" --card-state state.yaml --sms 00 >first.log
expect "a card that keeps its applet" "$(run --card-state state.yaml --do 'apdu 00A4040010F04F54410001000000000000C0000101' --do 'apdu 8001000002')" "*1. Hello*0001 9000"

expect "alphabets and control characters" "$(run "$questions" --choose 1,1)" '*  5. e*TEXT: Да\\x1B*TEXT: hello'
expect "input in UCS2" "$(run "$questions" --choose 1,2 --input 日本)" "*TEXT: 日本"
expect "input that is too long" "$(run "$questions" --choose 1,2 --input 12345)" "*Give 1 to 4*exit 2"
expect "an SMS from the applet" "$(run "$questions" --choose 1,3)" "*SEND SHORT MESSAGE to 123: 1234"
expect "a timer" "$(printf '1\n4\ntimer 1\n' | run "$questions")" "*TIMER MANAGEMENT*TEXT: Ask"
expect "a packet with no TAR" "$(run "$questions" --sms 00)" "*--applet-tars*exit 2"

line=$(grep -n 'buffer\[item\]' "$(dirname "$questions")/Questions.java" | cut -d: -f1)
expect "an exception's line" "$(run "$questions" --choose 1,5)" \
    "*ArrayIndexOutOfBoundsException* in phone.questions.Questions.act (Questions.java:$line)*exit 1"
cp "$questions" bare.cap
zip -qd bare.cap META-INF/places.tsv
expect "its place by the Descriptor" "$(run bare.cap --choose 1,5)" "*Exception* in class 1 (token 0), method 6, at offset*"
zip -qd bare.cap '*/Descriptor.cap'
expect "its offset alone" "$(run bare.cap --choose 1,5)" "*Exception, at offset *F000005001*"
