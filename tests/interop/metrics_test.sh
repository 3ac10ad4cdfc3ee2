#!/usr/bin/env bash
# The example alerts and a real server's metrics against promtool, and the counts against the simulator's own.
# shellcheck source=tests/interop/common.sh
source "$(dirname "$0")/common.sh"
need promtool curl jq

cp "$root"/examples/prometheus/*.yml .
: >ota.token
promtool check config prometheus.yml >promtool.log 2>&1 || fail "the scrape configuration"
promtool check rules --lint-fatal alerts.yml >promtool.log 2>&1 || fail "the alerts"
promtool test rules "$here/alerts.yml" >promtool.log 2>&1 || fail "what the alerts do"
while read -r alert; do
    grep -q "alertname=\"$alert\"" "$here/alerts.yml" || fail "no test makes $alert fire"
    grep -q "\`$alert\`" "$root/docs/monitoring.md" || fail "the manual lacks $alert"
done < <(sed -n 's/.*- alert: //p' alerts.yml)

start smsc ota smsc --listen 0 --statistics --licence 6 --off 0.4 --seed 1
start barred ota smsc --listen 0 --refuse 401
echo "whsec_$(head -c 32 /dev/urandom | base64)" >crm.secret
cat >config.yaml <<END
listen: 0
webhooks:
  never-called: {url: "http://127.0.0.1:$(port_of barred)", secret_file: crm.secret, types: [database.*]}
bearers:
  smsc: {type: smpp, address: "127.0.0.1:$(port_of smsc)", rate: 1000, throttle_delay: 2ms, response_timeout: 5m}
  'a "barred\\ one': {type: smpp, address: "127.0.0.1:$(port_of barred)"}
END
start server ota-server config.yaml
OTA_SERVER=http://127.0.0.1:$(port_of server)
OTA_TOKEN=$(<api.token)
export OTA_SERVER OTA_TOKEN
api POST /tokens '{"name": "prometheus", "role": "viewer"}' | jq -r .token >ota.token

scrape() {
    curl -sSf --noproxy '*' -H "Authorization: Bearer $(<ota.token)" "$OTA_SERVER$(sed -n 's/ *metrics_path: //p' prometheus.yml)" >metrics.txt
}
# total PATTERN: of the samples whose name and labels match.
total() {
    grep -E "^$1" metrics.txt | awk '{ sum += $NF } END { print NR ? sum : "none" }'
}
simulator() {
    grep '^{.*}$' smsc.log | tail -n 1 | jq ".$1"
}

# A counter that is not there before its first rise hides that rise from an alert.
scrape
promtool check metrics <metrics.txt >promtool.log 2>&1 || fail "the metrics of a new server"
while IFS='{}' read -r name matcher; do
    label=$(sed -E 's/[!=~]+"(.*)"/="(\1)"/' <<<"$matcher")
    grep -qE "^${name}[{ ].*$label" metrics.txt || fail "an alert asks for $name{$matcher}, which a new server does not have"
done < <(grep -oE '\bota_[a-z_]+(\{[^}]*\})?' alerts.yml | sort -u)
while read -r name; do
    grep -q "\`$name\`" "$root/docs/monitoring.md" || fail "the manual lacks $name"
done < <(awk '$2 == "TYPE" { print $3 }' metrics.txt)
expect "the counts at the start" "$(total 'ota_(sms|receipts|pors?)_')" 0
expect "the licence" "$(total ota_licence_sms_per_second)" 1000

{
    echo ICCID,MSISDN,KIC11,KID11
    for card in {10..23}; do
        echo "89999000000000001$card,9990100000$card,000102030405060708090A0B0C0D0E0F,101112131415161718191A1B1C1D1E1F"
    done
} >cards.csv
ota cards import cards.csv --algorithm aes >import.log 2>&1 || fail "the import"
script='"script": {"steps": [{"read": "EF_AD"}]}'
api POST /campaigns "{\"all\": true, \"validity\": 1, \"timeout\": 300, $script}" >campaign.log
expect "the campaign" "$(api GET '/campaigns/1?wait=120' | jq -r .state)" finished
jobs_done=$(api GET /status | jq .jobs.done)

# The simulator prints once a second.
agrees() {
    scrape && [[ $(total 'ota_sms_accepted_total') == "$(simulator accepted)" &&
        $(total 'ota_sms_refused_total.*"0x58"') == "$(simulator throttled)" &&
        $(total ota_receipts_total) == "$(simulator accepted)" ]]
}
eventually agrees
expect "the SMS sent" "$(total ota_sms_sent_total)" "$(($(simulator accepted) + $(simulator throttled)))"
expect "some throttling" "$(simulator throttled)" "[1-9]*"
expect "some expiry" "$(total 'ota_receipts_total.*"EXPIRED"')" "[1-9]*"
expect "some success" "$jobs_done" "[1-9]*"
expect "the deliveries" "$(total 'ota_receipts_total.*"DELIVRD"')" "$jobs_done"
expect "the PoRs" "$(total 'ota_pors_total.*"accepted"') $(total ota_por_delay_seconds_count)" "$jobs_done $jobs_done"
expect "the commits" "$(total 'ota_database_latency_seconds_count.*"commit"')" "[1-9]*"
expect "no job waits" "$(total ota_waiting_jobs)" 0

api POST '/jobs?wait=120' "{\"card\": \"8999900000000000110\", \"bearer\": \"a \\\"barred\\\\ one\", $script}" >job.log
scrape
grep -qFx 'ota_sms_refused_total{bearer="a \"barred\\ one",status="0x0401"} 1' metrics.txt || fail "a vendor's status"

# The second job of each card waits for the first, which waits for the link.
kill "${started[0]}"
is_down() {
    scrape && [[ $(total 'ota_bearer_up.*"smsc"') == 0 ]]
}
eventually is_down
for card in 10 10 11; do
    api POST /jobs "{\"card\": \"89999000000000001$card\", $script}" >job.log
done
scrape
expect "the waiting jobs" "$(total 'ota_waiting_jobs.*"link"') $(total 'ota_waiting_jobs.*"card"')" "2 1"
promtool check metrics <metrics.txt >promtool.log 2>&1 || fail "the metrics of a server that has worked"
