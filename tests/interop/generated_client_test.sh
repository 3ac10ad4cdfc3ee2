#!/usr/bin/env bash
# The served openapi.yaml against OpenAPI's own schema, and a campaign through the client that openapi-typescript makes
# from it. The packages of tests/client come from npm's registry, or from its cache.
# shellcheck source=tests/interop/common.sh
source "$(dirname "$0")/common.sh"
need node npm curl jq
specification=/usr/share/openapi-specification/schemas/v3.0/schema.json
[[ -e $specification ]] || skip "openapi-specification is not installed"
/usr/bin/python3 -c 'import jsonschema, yaml' || skip "python3-jsonschema or python3-yaml is not installed"

start smsc ota smsc --listen 0
printf '%s\n' 'listen: 0' "bearers: {smsc: {type: smpp, address: '127.0.0.1:$(port_of smsc)'}}" >config.yaml
start server ota-server config.yaml
port=$(port_of server)
api GET /openapi.yaml >openapi.yaml

is_openapi() {
    /usr/bin/python3 -c 'import json, sys, jsonschema, yaml
jsonschema.validate(yaml.safe_load(sys.stdin), json.load(open(sys.argv[1])))' "$specification"
}
is_openapi <openapi.yaml || fail "openapi.yaml is not OpenAPI 3.0"
# Inside braces, what follows a comma becomes a key of its own.
! sed 's/{description: The card,/{description: The card, as it is,/' openapi.yaml | is_openapi 2>/dev/null ||
    fail "a stray key passed"
expect "operations with the same id" "$(grep -o 'operationId: \w*' openapi.yaml | sort | uniq -d)" ""

cp "$root"/tests/client/* .
npm ci --ignore-scripts --prefer-offline --no-audit --no-fund --no-update-notifier >npm.log 2>&1 ||
    skip "npm could not install the generator: $(tail -n 5 npm.log)"
PATH="$PWD/node_modules/.bin:$PATH"
openapi-typescript openapi.yaml --output api.d.ts
tsc
result=$(OTA_SERVER="http://127.0.0.1:$port" OTA_TOKEN=$(<api.token) KEY_FILE=$(<"$root/examples/server/cards.csv") \
    node --input-type=module -e 'import {runCampaign} from "./campaign.js";
        const {OTA_SERVER, OTA_TOKEN, KEY_FILE} = process.env;
        console.log(JSON.stringify(await runCampaign(OTA_SERVER, OTA_TOKEN, KEY_FILE)));')
expect "the campaign" "$(jq -r '"\(.imported) \(.previewed) \(.state) \(.done) \(.rows) \(.pause)"' <<<"$result")" \
    "2 2 finished 2 2 conflict"
expect "what the cards hold" "$(jq -c .read <<<"$result")" "*Typed*Typed*"

sed -i -e 's/halt_percent:/halt_share:/' -e 's/jobs\.done/jobs.succeeded/' -e 's/=== "running"/=== "busy"/' \
    -e 's/wait: 60/wait: true/' -e 's/report\.added/report.sample[0].msisdn.length/' campaign.ts
! tsc --noEmit >tsc.log || fail "a wrong client compiles"
expect "a wrong field of a request" "$(<tsc.log)" "*'halt_share' does not exist*"
expect "a wrong field of a reply" "$(<tsc.log)" "*'succeeded' does not exist*"
expect "a wrong state" "$(<tsc.log)" "*\"busy\"' have no overlap*"
expect "a parameter of the wrong type" "$(<tsc.log)" "*'boolean' is not assignable to type 'number'*"
expect "a field that may be null" "$(<tsc.log)" "*is possibly 'null'*"
