#!/usr/bin/env bash
# The console in headless Chromium, against the real server and simulator. With OTA_SCREENSHOTS set to a folder, each
# page is saved there.
browser_tests=$(cd "$(dirname "$0")" && pwd)
# shellcheck source=tests/interop/common.sh
source "$browser_tests/../interop/common.sh"
need chromium chromedriver node

start smsc ota smsc --listen 0
printf '%s\n' 'listen: 0' 'approval: {above_cards: 40}' "bearers: {smsc: {type: smpp, address: '127.0.0.1:$(port_of smsc)'}}" >config.yaml
start server ota-server config.yaml
port=$(perl -MIO::Socket::INET -e 'print IO::Socket::INET->new(LocalAddr => "127.0.0.1", Listen => 1)->sockport')
start driver env HOME="$PWD" TMPDIR="$PWD" chromedriver --port="$port"
eventually grep -q 'started successfully' driver.log

OTA_SERVER="http://127.0.0.1:$(port_of server)" OTA_TOKEN=$(<api.token) WEBDRIVER="http://127.0.0.1:$port" node "$browser_tests/console.js"
