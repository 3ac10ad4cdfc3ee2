#!/usr/bin/env bash
# The SMS that five everyday tasks take on the virtual card, beside the least that their octets need.
# shellcheck source=tests/bench/common.sh
source "$(dirname "$0")/common.sh"

cat >card.yaml <<'END'
extends: usim
file_sizes: {EF_OPLMNwAcT: 1000}
virtual_card: {files: {ADF_USIM: {EF_OPLMNwAcT: {value: [], size: 1000}}}}
END

# task NAME OCTETS QUESTIONS STEPS. The least is one SMS for each question, and one packet with the octets: 24 of header
# and checksum, 7 for a SELECT and 5 for an UPDATE, in one SMS of 137 octets or in parts of 134.
task() {
    local packet=$(($2 + 24 + 7 + 5)) least sms
    least=$(($3 + (packet <= 137 ? 1 : (packet + 2 + 133) / 134)))
    echo "steps: $4" >task.yaml
    sms=$(ota send --to virtual:card.yaml task.yaml | awk '/^Packet/ { sum += $(NF - 1) } END { print sum }')
    echo "$1: $sms SMS, beside $least: $(ratio "$sms" "$least")"
}

task "Change the operator's name" 17 0 "[{update: EF_SPN, value: Example Mobile}]"
task "Put two networks first in a list of 1000 octets" 10 0 "[{update: EF_OPLMNwAcT, value: [262-01, 262-02], entries: 2}]"
task "Replace all 200 networks of that list" 1000 0 "[{update: EF_OPLMNwAcT, value: [$(seq -s, -f 262-%03g 200)]}]"
task "Add a forbidden network to those that are there" 3 1 "[{update: EF_FPLMN, value: {add: [262-03]}}]"
task "Switch a service on" 1 1 "[{update: EF_UST, value: {enable: [45]}}]"
