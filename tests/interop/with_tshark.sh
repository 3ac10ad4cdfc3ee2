# shellcheck shell=bash
need tshark text2pcap perl jq

# fields FILE FILTER FIELD...: every value of the fields, on one line.
fields() {
    local options=()
    for field in "${@:3}"; do
        options+=(-e "$field")
    done
    tshark -r "$1" -Y "$2" -T fields "${options[@]}" 2>/dev/null | tr '\t\n,' '   ' | xargs
}

expect_well_formed() {
    expect "no malformed field in $1" "$(fields "$1" '_ws.malformed || _ws.expert.severity >= warning' frame.number _ws.expert.message)" ""
}

# Turns an APDU trace of `ota` on standard input into a GSMTAP capture.
trace_to_capture() {
    perl -ne '$command = $1 if /^> (\w+)/; print "0000 ", join(" ", ("02040400" . "00" x 12 . $command . $1) =~ /../g), "\n" if /^< (\w+)/' |
        text2pcap -q -u 4729,4729 - "$1" >/dev/null 2>&1
}
