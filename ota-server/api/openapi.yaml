# The tests hold every reply against this file, and refuse a field that it does not describe. For the sake of generators it has
# no YAML aliases, and no `default` in a body, which some would send. Inside braces, quote any text that has a comma.
openapi: 3.0.3
info:
  title: ota-server
  version: "1"
  description: >
    Cards, and the jobs and campaigns that send scripts to them. Hex is upper case in replies. No reply holds a key.
    A GET takes the role viewer and any other method the role operator, unless `x-role` says otherwise.
    The server refuses a field of a request that it does not know. A later release may add fields to any reply.
servers:
  - url: /api/v1
security:
  - token: []
paths:
  /healthz:
    servers: [{url: /}]
    get:
      operationId: getHealth
      summary: Whether the server is running
      security: []
      responses:
        "200": {description: It is, content: {application/json: {schema: {$ref: "#/components/schemas/Health"}}}}
        default: {$ref: "#/components/responses/Error"}
  /readyz:
    servers: [{url: /}]
    get:
      operationId: getReadiness
      summary: Whether the server reaches its database and has a bearer up; 503 if not
      security: []
      responses:
        "200": {description: It does, content: {application/json: {schema: {$ref: "#/components/schemas/Readiness"}}}}
        default: {$ref: "#/components/responses/Error"}
  /status:
    get:
      operationId: getStatus
      summary: The bearers, and counts of cards and jobs
      description: With `wait`, the reply comes once no job is open.
      parameters: [{$ref: "#/components/parameters/wait"}]
      responses:
        "200": {description: The status, content: {application/json: {schema: {$ref: "#/components/schemas/Status"}}}}
        default: {$ref: "#/components/responses/Error"}
  /history:
    get:
      operationId: getHistory
      summary: The outcomes of each of the last minutes
      parameters: [{name: minutes, in: query, schema: {type: integer, minimum: 1, maximum: 1440, default: 60}}]
      responses:
        "200": {description: The oldest first, content: {application/json: {schema: {$ref: "#/components/schemas/History"}}}}
        default: {$ref: "#/components/responses/Error"}
  /metrics:
    get:
      operationId: getMetrics
      summary: Metrics for Prometheus
      responses:
        "200": {description: In its text format, content: {text/plain: {schema: {type: string}}}}
        default: {$ref: "#/components/responses/Error"}
  /profiles:
    get:
      operationId: listProfiles
      summary: The card profiles and their applications
      responses:
        "200": {description: All of them, content: {application/json: {schema: {$ref: "#/components/schemas/Profiles"}}}}
        default: {$ref: "#/components/responses/Error"}
  /openapi.yaml:
    get:
      operationId: getDescription
      summary: This description
      responses:
        "200": {description: The file, content: {application/yaml: {schema: {type: string}}}}
        default: {$ref: "#/components/responses/Error"}

  /me:
    get:
      operationId: getOwnToken
      summary: The caller's own token
      responses:
        "200": {description: Its record, content: {application/json: {schema: {$ref: "#/components/schemas/Token"}}}}
        default: {$ref: "#/components/responses/Error"}
  /tokens:
    get:
      operationId: listTokens
      summary: List tokens in order of id
      x-role: admin
      parameters: [{$ref: "#/components/parameters/after"}, {$ref: "#/components/parameters/limit"}]
      responses:
        "200": {description: A page, content: {application/json: {schema: {$ref: "#/components/schemas/TokenPage"}}}}
        default: {$ref: "#/components/responses/Error"}
    post:
      operationId: addToken
      summary: Make a token
      x-role: admin
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/NewToken"}}}}
      responses:
        "201": {description: Its record and secret, content: {application/json: {schema: {$ref: "#/components/schemas/IssuedToken"}}}}
        default: {$ref: "#/components/responses/Error"}
  /tokens/{id}:
    parameters: [{$ref: "#/components/parameters/id"}]
    delete:
      operationId: revokeToken
      summary: Revoke a token
      x-role: admin
      responses:
        "200": {description: Its record, content: {application/json: {schema: {$ref: "#/components/schemas/Token"}}}}
        default: {$ref: "#/components/responses/Error"}
  /audit:
    get:
      operationId: listAuditEntries
      summary: The audit log, the newest entry first
      x-role: admin
      parameters: [{$ref: "#/components/parameters/after"}, {$ref: "#/components/parameters/limit"}]
      responses:
        "200": {description: A page, content: {application/json: {schema: {$ref: "#/components/schemas/AuditPage"}}}}
        default: {$ref: "#/components/responses/Error"}

  /events:
    get:
      operationId: listEvents
      summary: What has finished, halted or changed, the oldest first
      parameters:
        - name: after
          in: query
          description: The `next` of the page before, or the last event that was handled. 0 starts at the oldest that is kept
          schema: {type: integer, format: int64, minimum: 0, default: 0}
        - {$ref: "#/components/parameters/limit"}
        - {name: type, in: query, description: "Only these types, with commas between them; job.* is a family", schema: {type: string}}
        - {name: wait, in: query, description: "Seconds to wait for an event, at most 300", schema: {type: number}}
      responses:
        "200": {description: A page, content: {application/json: {schema: {$ref: "#/components/schemas/EventPage"}}}}
        "410":
          description: Events after that cursor are no longer kept; the code is cursor-expired
          content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
        default: {$ref: "#/components/responses/Error"}

  /cards:
    post:
      operationId: addCards
      summary: Add one card, or all or none of a list
      requestBody:
        required: true
        content:
          application/json:
            schema: {oneOf: [{$ref: "#/components/schemas/NewCard"}, {$ref: "#/components/schemas/NewCards"}]}
      responses:
        "201":
          description: The card, or for a list the count
          content:
            application/json:
              schema: {oneOf: [{$ref: "#/components/schemas/Card"}, {$ref: "#/components/schemas/AddedCards"}]}
        default: {$ref: "#/components/responses/Error"}
    get:
      operationId: listCards
      summary: List cards in order of ICCID
      parameters:
        - {name: search, in: query, description: "The start of an ICCID, IMSI or label, or a whole number", schema: {type: string}}
        - {name: group, in: query, schema: {type: string}}
        - {$ref: "#/components/parameters/afterName"}
        - {$ref: "#/components/parameters/limit"}
      responses:
        "200": {description: A page, content: {application/json: {schema: {$ref: "#/components/schemas/CardPage"}}}}
        default: {$ref: "#/components/responses/Error"}
  /cards/{iccid}:
    parameters: [{$ref: "#/components/parameters/iccid"}]
    get:
      operationId: getCard
      summary: One card, with key check values and counters
      responses:
        "200": {description: The card, content: {application/json: {schema: {$ref: "#/components/schemas/Card"}}}}
        default: {$ref: "#/components/responses/Error"}
    patch:
      operationId: changeCard
      summary: Change the record of a card
      description: Key sets are added or replaced by version. Nothing is sent to the card.
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/CardChange"}}}}
      responses:
        "200": {description: The card, content: {application/json: {schema: {$ref: "#/components/schemas/Card"}}}}
        default: {$ref: "#/components/responses/Error"}
    delete:
      operationId: removeCard
      summary: Forget a card's keys; its counters and jobs stay
      x-role: admin
      responses:
        "200": {description: The card as it was, content: {application/json: {schema: {$ref: "#/components/schemas/Card"}}}}
        default: {$ref: "#/components/responses/Error"}
  /cards/{iccid}/erase:
    parameters: [{$ref: "#/components/parameters/iccid"}]
    post:
      operationId: eraseCard
      summary: Erase a card's record, its jobs and its rows in lists; only its counters stay
      x-role: admin
      responses:
        "200": {description: What was erased, content: {application/json: {schema: {$ref: "#/components/schemas/Erasure"}}}}
        default: {$ref: "#/components/responses/Error"}
  /cards/{iccid}/counters/{version}:
    parameters:
      - {$ref: "#/components/parameters/iccid"}
      - {name: version, in: path, required: true, schema: {type: integer, minimum: 1, maximum: 15}}
    put:
      operationId: raiseCounter
      summary: Raise the last used counter of a key set
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/NewCounter"}}}}
      responses:
        "200": {description: The card, content: {application/json: {schema: {$ref: "#/components/schemas/Card"}}}}
        default: {$ref: "#/components/responses/Error"}
  /groups:
    get:
      operationId: listGroups
      summary: The groups of cards
      responses:
        "200": {description: All of them, content: {application/json: {schema: {$ref: "#/components/schemas/Groups"}}}}
        default: {$ref: "#/components/responses/Error"}
  /imports:
    post:
      operationId: importCards
      summary: Import a vendor's key file, all or nothing
      description: The body is its octets, as text or .xlsx, and plain, compressed or in a ZIP archive.
      parameters:
        - {name: algorithm, in: query, description: "As aes, or for each key set as 1=3des2,3=aes", schema: {type: string}}
        - {name: check_length, in: query, schema: {type: integer, enum: [4, 8]}}
        - {name: profile, in: query, schema: {type: string}}
        - {name: group, in: query, schema: {type: string}}
        - {name: columns, in: query, description: "Other names for columns, as KIC_A=KIC1,KID_A=KID1", schema: {type: string}}
        - {name: replace_keys, in: query, schema: {type: boolean}}
        - {name: dry_run, in: query, schema: {type: boolean}}
        - {name: encoding, in: query, description: "Of a text file that is not UTF-8 or UTF-16, as windows-1251", schema: {type: string}}
        - {name: part, in: query, description: The member of a ZIP archive or the sheet of a workbook, schema: {type: string}}
        - {name: transport_cipher, in: query, schema: {type: string, enum: [pysim, aes-ecb, aes-cbc, 3des-ecb, 3des-cbc]}}
        - {name: check_value, in: query, description: "Of one key in clear: HEX, COLUMN:HEX or ICCID:COLUMN:HEX", schema: {type: string}}
        - {name: X-Zip-Password, in: header, schema: {type: string}}
        - {name: X-Transport-Keys, in: header, description: "COLUMN:HEX, with commas between", schema: {type: string}}
      requestBody: {$ref: "#/components/requestBodies/File"}
      responses:
        "200": {description: A dry run, content: {application/json: {schema: {$ref: "#/components/schemas/ImportReport"}}}}
        "201": {description: Imported, content: {application/json: {schema: {$ref: "#/components/schemas/ImportReport"}}}}
        "400":
          description: Nothing was imported. If rows have problems, the report comes with the error
          content:
            application/json:
              schema: {anyOf: [{$ref: "#/components/schemas/RefusedImport"}, {$ref: "#/components/schemas/Error"}]}
        default: {$ref: "#/components/responses/Error"}
  /broadcast-groups:
    get:
      operationId: listBroadcastGroups
      summary: List the groups that can be sent a cell broadcast
      parameters: [{$ref: "#/components/parameters/afterName"}, {$ref: "#/components/parameters/limit"}]
      responses:
        "200": {description: A page, content: {application/json: {schema: {$ref: "#/components/schemas/BroadcastGroupPage"}}}}
        default: {$ref: "#/components/responses/Error"}
  /broadcast-groups/{name}:
    parameters: [{name: name, in: path, required: true, schema: {type: string, pattern: "^[A-Za-z0-9._-]{1,64}$"}}]
    put:
      operationId: putBroadcastGroup
      summary: Add or replace a group, which is a key set that many cards share
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/NewBroadcastGroup"}}}}
      responses:
        "200": {description: The group, content: {application/json: {schema: {$ref: "#/components/schemas/BroadcastGroup"}}}}
        default: {$ref: "#/components/responses/Error"}
    delete:
      operationId: removeBroadcastGroup
      summary: Forget a group's keys; its counter stays
      x-role: admin
      responses:
        "200": {description: The group, content: {application/json: {schema: {$ref: "#/components/schemas/BroadcastGroup"}}}}
        default: {$ref: "#/components/responses/Error"}

  /jobs:
    post:
      operationId: submitJobs
      summary: Send a script to one card, or to all or none of a list
      description: What would need approval as a campaign is refused with 409.
      parameters: [{$ref: "#/components/parameters/wait"}, {$ref: "#/components/parameters/once"}]
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/NewJob"}}}}
      responses:
        "201":
          description: The job, or for `cards` the ids
          content:
            application/json:
              schema: {oneOf: [{$ref: "#/components/schemas/Job"}, {$ref: "#/components/schemas/JobIds"}]}
        default: {$ref: "#/components/responses/Error"}
    get:
      operationId: listJobs
      summary: List jobs in order of id
      parameters:
        - {name: card, in: query, schema: {type: string}}
        - {name: campaign, in: query, schema: {type: integer, format: int64}}
        - {name: cause, in: query, description: As a campaign's failures give it, schema: {type: string}}
        - {name: newest_first, in: query, schema: {type: boolean}}
        - {name: outcome, in: query, schema: {$ref: "#/components/schemas/Outcome"}}
        - {$ref: "#/components/parameters/after"}
        - {$ref: "#/components/parameters/limit"}
      responses:
        "200": {description: A page, content: {application/json: {schema: {$ref: "#/components/schemas/JobPage"}}}}
        default: {$ref: "#/components/responses/Error"}
  /jobs/{id}:
    parameters: [{$ref: "#/components/parameters/id"}]
    get:
      operationId: getJob
      summary: One job, with its decoded outcome
      parameters: [{$ref: "#/components/parameters/wait"}]
      responses:
        "200": {description: The job, content: {application/json: {schema: {$ref: "#/components/schemas/Job"}}}}
        default: {$ref: "#/components/responses/Error"}
  /jobs/{id}/cancel:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      operationId: cancelJob
      summary: Cancel a job that has sent nothing yet, withdraw a packet that has a validity, or give up one that was handed out
      parameters: [{$ref: "#/components/parameters/wait"}]
      responses:
        "200": {description: The job, content: {application/json: {schema: {$ref: "#/components/schemas/Job"}}}}
        default: {$ref: "#/components/responses/Error"}
  /jobs/{id}/packets:
    parameters: [{$ref: "#/components/parameters/id"}]
    get:
      operationId: explainJob
      summary: A job's packets and PoRs, with their fields
      responses:
        "200": {description: In order, content: {application/json: {schema: {$ref: "#/components/schemas/JobPackets"}}}}
        default: {$ref: "#/components/responses/Error"}

  /packets:
    post:
      operationId: makePacket
      summary: Start a job on a bearer of type external, and return its first packet unsent
      description: >
        The counter is on disk before the reply. 409 if the card has an open job, or the server has no such bearer.
        503 if `wait` ends first; the job is then cancelled, and no counter is spent.
      parameters: [{$ref: "#/components/parameters/engineWait"}, {$ref: "#/components/parameters/once"}]
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/NewPacketJob"}}}}
      responses:
        "201": {description: The job and its packet, content: {application/json: {schema: {$ref: "#/components/schemas/PacketJob"}}}}
        default: {$ref: "#/components/responses/Error"}
  /packets/{id}:
    parameters: [{$ref: "#/components/parameters/id"}]
    get:
      operationId: getPacket
      summary: The open packet of such a job again, with the same bytes
      parameters: [{$ref: "#/components/parameters/engineWait"}]
      responses:
        "200": {description: The job and its packet, content: {application/json: {schema: {$ref: "#/components/schemas/PacketJob"}}}}
        default: {$ref: "#/components/responses/Error"}
  /packets/{id}/por:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      operationId: postPor
      summary: Hand back a PoR of such a job
      description: A repeat does no harm. After a 503, the PoR may or may not have been taken, so post it again.
      parameters: [{$ref: "#/components/parameters/engineWait"}]
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/ReturnedPor"}}}}
      responses:
        "200": {description: The job and its next packet, content: {application/json: {schema: {$ref: "#/components/schemas/PacketJob"}}}}
        "422":
          description: "`unverified`: it is forged, unauthenticated or another job's. Nothing was changed"
          content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
        default: {$ref: "#/components/responses/Error"}
  /packets/{id}/no-por:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      operationId: postNoPor
      summary: Say that a packet could not be delivered, or that no PoR will come
      description: This frees the card and proves nothing. A repeat does no harm, so post it again after a 503.
      parameters: [{$ref: "#/components/parameters/engineWait"}]
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/NoPor"}}}}
      responses:
        "200": {description: The job and perhaps another probe, content: {application/json: {schema: {$ref: "#/components/schemas/PacketJob"}}}}
        default: {$ref: "#/components/responses/Error"}

  /lists:
    post:
      operationId: addList
      summary: Upload a CSV of cards and their values, for a campaign within a day
      requestBody: {$ref: "#/components/requestBodies/File"}
      responses:
        "201": {description: The list, content: {application/json: {schema: {$ref: "#/components/schemas/CardList"}}}}
        default: {$ref: "#/components/responses/Error"}
  /previews:
    post:
      operationId: previewCampaign
      summary: What a campaign would send
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/NewCampaign"}}}}
      responses:
        "200": {description: For one of its cards, content: {application/json: {schema: {$ref: "#/components/schemas/Preview"}}}}
        default: {$ref: "#/components/responses/Error"}
  /campaigns:
    post:
      operationId: startCampaign
      summary: Start a campaign
      description: If the server's rules ask for it, the campaign is made in the state awaiting-approval.
      parameters: [{$ref: "#/components/parameters/once"}]
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/NewCampaign"}}}}
      responses:
        "201": {description: The campaign, content: {application/json: {schema: {$ref: "#/components/schemas/Campaign"}}}}
        default: {$ref: "#/components/responses/Error"}
    get:
      operationId: listCampaigns
      summary: List campaigns, the newest first
      parameters:
        - {name: awaiting_approval, in: query, description: "If true, only those in that state", schema: {type: boolean}}
        - {$ref: "#/components/parameters/after"}
        - {$ref: "#/components/parameters/limit"}
      responses:
        "200": {description: A page, content: {application/json: {schema: {$ref: "#/components/schemas/CampaignPage"}}}}
        default: {$ref: "#/components/responses/Error"}
  /campaigns/{id}:
    parameters: [{$ref: "#/components/parameters/id"}]
    get:
      operationId: getCampaign
      summary: One campaign; with `wait`, once it has ended, halted or been paused
      description: The wait goes on while the campaign is scheduled or awaits approval.
      parameters: [{$ref: "#/components/parameters/wait"}]
      responses:
        "200": {description: The campaign, content: {application/json: {schema: {$ref: "#/components/schemas/Campaign"}}}}
        default: {$ref: "#/components/responses/Error"}
  /campaigns/{id}/failures:
    parameters: [{$ref: "#/components/parameters/id"}]
    get:
      operationId: getCampaignFailures
      summary: Its failures, by outcome and cause
      responses:
        "200": {description: The 50 commonest, content: {application/json: {schema: {$ref: "#/components/schemas/Failures"}}}}
        default: {$ref: "#/components/responses/Error"}
  /campaigns/{id}/results.csv:
    parameters: [{$ref: "#/components/parameters/id"}]
    get:
      operationId: exportCampaign
      summary: A row for each card
      responses:
        "200":
          description: UTF-8 with a byte order mark. The columns are iccid, msisdn, label, job, outcome, cause, detail, read and finished
          content: {text/csv: {schema: {type: string}}}
        default: {$ref: "#/components/responses/Error"}
  /campaigns/{id}/script:
    parameters: [{$ref: "#/components/parameters/id"}]
    get:
      operationId: getCampaignScript
      summary: What it sends; 404 once its jobs have been purged
      x-role: operator
      responses:
        "200": {description: Its script, content: {application/json: {schema: {$ref: "#/components/schemas/CampaignScript"}}}}
        default: {$ref: "#/components/responses/Error"}
  /campaigns/{id}/approve:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      operationId: approveCampaign
      summary: Let a campaign start that awaits approval
      description: The token that made it gets 403. In any other state the answer is 409.
      responses:
        "200": {description: The campaign, content: {application/json: {schema: {$ref: "#/components/schemas/Campaign"}}}}
        default: {$ref: "#/components/responses/Error"}
  /campaigns/{id}/pause:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      operationId: pauseCampaign
      summary: Start no more cards for now
      responses:
        "200": {description: The campaign, content: {application/json: {schema: {$ref: "#/components/schemas/Campaign"}}}}
        default: {$ref: "#/components/responses/Error"}
  /campaigns/{id}/resume:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      operationId: resumeCampaign
      summary: Go on after a pause or a halt
      responses:
        "200": {description: The campaign, content: {application/json: {schema: {$ref: "#/components/schemas/Campaign"}}}}
        default: {$ref: "#/components/responses/Error"}
  /campaigns/{id}/cancel:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      operationId: cancelCampaign
      summary: Start no more cards, and withdraw the packets that an SMSC keeps
      responses:
        "200": {description: The campaign, content: {application/json: {schema: {$ref: "#/components/schemas/Campaign"}}}}
        default: {$ref: "#/components/responses/Error"}
  /campaigns/{id}/retry:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      operationId: retryCampaign
      summary: Start a campaign for the cards with certain outcomes in this one
      parameters: [{$ref: "#/components/parameters/once"}]
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/Retry"}}}}
      responses:
        "201": {description: The new one, content: {application/json: {schema: {$ref: "#/components/schemas/Campaign"}}}}
        default: {$ref: "#/components/responses/Error"}

  /decode:
    post:
      operationId: decode
      summary: Decode hex or a log
      description: >
        The body is JSON, or with the type application/octet-stream a file of up to 64 MiB when unpacked. The parameters are
        for a file. A capture is refused.
      x-role: viewer
      parameters:
        - {name: card, in: query, description: Use the stored keys of this ICCID, schema: {type: string}}
        - {name: X-Kic-Key, in: header, schema: {type: string}}
        - {name: X-Kid-Key, in: header, schema: {type: string}}
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "#/components/schemas/TextToDecode"}}
          application/octet-stream: {schema: {type: string, format: binary}}
      responses:
        "200": {description: What it holds, content: {application/json: {schema: {$ref: "#/components/schemas/Decoding"}}}}
        default: {$ref: "#/components/responses/Error"}

components:
  securitySchemes:
    token: {type: http, scheme: bearer}
  parameters:
    iccid: {name: iccid, in: path, required: true, schema: {type: string}}
    id: {name: id, in: path, required: true, schema: {type: integer, format: int64}}
    after: {name: after, in: query, description: The `next` of the page before, schema: {type: integer, format: int64}}
    afterName: {name: after, in: query, description: The `next` of the page before, schema: {type: string}}
    limit: {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 1000, default: 100}}
    once:
      name: Idempotency-Key
      in: header
      description: For 30 days, the same request with the same key returns what the first made, and makes nothing
      schema: {type: string, maxLength: 200}
    wait: {name: wait, in: query, description: "Seconds to wait for the end, at most 300", schema: {type: number}}
    engineWait: {name: wait, in: query, description: "Seconds until a 503, at most 300", schema: {type: number, default: 30}}
  requestBodies:
    File: {required: true, content: {application/octet-stream: {schema: {type: string, format: binary}}}}
  responses:
    Error:
      description: >
        400 bad input, 401 no or wrong token (with the code token-expired if it has expired), 403 too low a role,
        404 not found, 405 wrong method, 408 the body came too slowly,
        409 conflict, 413 too large a body, 500 a fault of the server, 503 the store or the server cannot take it now.
        Nothing was changed.
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
  schemas:
    Error:
      type: object
      required: [error]
      properties:
        error:
          type: object
          required: [code, message]
          properties:
            code: {type: string, description: "For programs, such as invalid-document, not-found or conflict"}
            message: {type: string, description: "For people: the place, the cause and the remedy"}
    Duration:
      description: Seconds, or a number with ms, s, m, h or d
      anyOf: [{type: number}, {type: string}]
    NextId: {type: integer, format: int64, nullable: true, description: The `after` of the next page; null on the last}
    NextName: {type: string, nullable: true, description: The `after` of the next page; null on the last}

    # Events
    EventPage:
      type: object
      required: [events, next, newest]
      properties:
        events: {type: array, items: {$ref: "#/components/schemas/Event"}}
        next: {type: integer, format: int64, description: "The `after` of the next call, also if this page is empty"}
        newest: {type: integer, format: int64, description: "The id of the newest event of any type. There is more to read while `next` is lower"}
    Event:
      type: object
      description: It has the fields that docs/events.md gives for its type. A later release may add types.
      required: [id, type, time]
      properties:
        id: {type: integer, format: int64, description: "It rises, and is never given to another event"}
        type: {type: string, description: Such as job.finished}
        time: {type: string, format: date-time}
        job: {type: integer, format: int64}
        card: {type: string, nullable: true, description: The ICCID; null for a broadcast}
        broadcast_group: {type: string, nullable: true}
        campaign: {type: integer, format: int64, nullable: true}
        outcome: {type: string, nullable: true, enum: [done, script-failed, refused, undelivered, unconfirmed, null]}
        cause: {type: string, nullable: true, description: "Of an outcome other than done, in a few words"}
        previous_outcome:
          type: string
          nullable: true
          enum: [done, script-failed, refused, undelivered, unconfirmed, null]
          description: What the job had finished with before late news came
        name: {type: string, description: Of the campaign}
        state: {type: string, description: "Of the campaign; running also stands for scheduled and trial"}
        reason: {type: string, nullable: true, description: Why the campaign has stopped}
        key_set: {type: integer, description: The version of the key set that is new or has new keys}
        domain: {type: integer, description: Of that key set}
        added: {type: integer, format: int64, description: Cards of an import}
        updated: {type: integer, format: int64}
        as_of: {type: string, format: date-time, description: The time to which the database went back}
        last_kept: {type: integer, format: int64, description: The events between that one and this may have been undone}

    # The server
    Health: {type: object, required: [alive], properties: {alive: {type: boolean}}}
    Readiness: {type: object, required: [ready], properties: {ready: {type: boolean}}}
    Status:
      type: object
      required: [version, bearers, cards, jobs, waiting_for_phone, sms, webhooks, warnings]
      properties:
        version: {type: string}
        bearers: {type: array, items: {$ref: "#/components/schemas/Bearer"}}
        cards: {type: integer, format: int64}
        jobs: {$ref: "#/components/schemas/JobCounts"}
        waiting_for_phone: {type: integer, format: int64, description: Of the queued and running jobs}
        sms: {type: integer, format: int64, description: Those that an SMSC has accepted}
        webhooks: {type: array, items: {$ref: "#/components/schemas/Webhook"}}
        warnings: {type: array, items: {type: string}}
    Webhook:
      type: object
      required: [name, delivered, seconds_behind, failing_since, problem]
      properties:
        name: {type: string}
        delivered: {type: integer, format: int64, description: Its cursor in the feed of events}
        seconds_behind: {type: integer, format: int64, description: The age of the oldest event after that}
        failing_since: {type: string, format: date-time, nullable: true}
        problem: {type: string, nullable: true, description: Of the last call if it has failed}
    Bearer:
      type: object
      required: [name, type, pool, standby, up, paused, detail, sms_per_second, licence, validity]
      properties:
        name: {type: string}
        type: {type: string, description: "As in the configuration, such as smpp"}
        pool: {type: string, nullable: true}
        standby: {type: boolean}
        up: {type: boolean}
        paused: {type: boolean, description: The SMSC refuses every message}
        detail: {type: string}
        sms_per_second: {type: integer, description: Over all servers}
        licence: {type: integer, nullable: true, description: The most SMS a second}
        validity: {type: number, nullable: true, description: Seconds}
    JobCounts:
      type: object
      description: By outcome, or by state where there is none
      required: [queued, running, cancelled, done, script-failed, refused, undelivered, unconfirmed]
      properties:
        queued: {type: integer, format: int64}
        running: {type: integer, format: int64}
        cancelled: {type: integer, format: int64}
        done: {type: integer, format: int64}
        script-failed: {type: integer, format: int64}
        refused: {type: integer, format: int64}
        undelivered: {type: integer, format: int64}
        unconfirmed: {type: integer, format: int64}
    History:
      type: object
      required: [minutes]
      properties:
        minutes: {type: array, items: {$ref: "#/components/schemas/Minute"}}
    Minute:
      type: object
      description: An outcome that no job had may be absent
      required: [time]
      properties:
        time: {type: string, format: date-time}
        done: {type: integer}
        script-failed: {type: integer}
        refused: {type: integer}
        undelivered: {type: integer}
        unconfirmed: {type: integer}
    Profiles:
      type: object
      required: [profiles]
      properties:
        profiles: {type: array, items: {$ref: "#/components/schemas/Profile"}}
    Profile:
      type: object
      required: [name, max_sms_parts, applications]
      properties:
        name: {type: string}
        max_sms_parts: {type: integer, nullable: true}
        applications: {type: array, items: {$ref: "#/components/schemas/Application"}}
    Application:
      type: object
      required: [name, tar, kind, security]
      properties:
        name: {type: string}
        tar: {type: string}
        kind: {$ref: "#/components/schemas/ApplicationKind"}
        security:
          type: object
          required: [spi, key_set, kic, kid, allow_aes_without_counter, domain]
          properties:
            spi: {type: string}
            key_set: {type: integer, description: 0 if the profile names none}
            kic: {type: string, nullable: true}
            kid: {type: string, nullable: true}
            allow_aes_without_counter: {type: boolean}
            domain: {type: integer}
    ApplicationKind: {type: string, enum: [sim-files, uicc-files, usim-files, isim-files, card-manager, applet]}

    # Access
    Role: {type: string, enum: [viewer, operator, admin]}
    NewToken:
      type: object
      required: [name, role]
      properties:
        name: {type: string}
        role: {$ref: "#/components/schemas/Role"}
        expires:
          type: string
          example: 90d
          description: >
            A time with its zone, or a duration with its unit of up to 3660d. It cannot be after the expiry of the caller's
            token, which is also the default.
    Token:
      type: object
      required: [id, name, role, created, revoked, expires, expired]
      properties:
        id: {type: integer, format: int64}
        name: {type: string}
        role: {$ref: "#/components/schemas/Role"}
        created: {type: string, format: date-time}
        revoked: {type: string, format: date-time, nullable: true}
        expires: {type: string, format: date-time, nullable: true, description: Null if it never does}
        expired: {type: boolean, description: By the server's clock}
    IssuedToken:
      allOf:
        - {$ref: "#/components/schemas/Token"}
        - {type: object, required: [token], properties: {token: {type: string, description: The secret. No other reply has it}}}
    TokenPage:
      type: object
      required: [tokens, next]
      properties:
        tokens: {type: array, items: {$ref: "#/components/schemas/Token"}}
        next: {$ref: "#/components/schemas/NextId"}
    AuditEntry:
      type: object
      required: [id, time, who, peer, action, detail]
      properties:
        id: {type: integer, format: int64}
        time: {type: string, format: date-time}
        who: {type: string, description: The token's name}
        peer: {type: string}
        action: {type: string}
        detail: {type: string}
    AuditPage:
      type: object
      required: [entries, next]
      properties:
        entries: {type: array, items: {$ref: "#/components/schemas/AuditEntry"}}
        next: {$ref: "#/components/schemas/NextId"}

    # Cards
    Algorithm: {type: string, enum: [des, des-ecb, 3des2, 3des3, aes]}
    NewKey:
      description: Hex for the key set's `algorithm`, or a key with its own
      oneOf:
        - {type: string}
        - {type: object, required: [algorithm, key], properties: {algorithm: {$ref: "#/components/schemas/Algorithm"}, key: {type: string}}}
    NewKeySet:
      type: object
      description: As in a key set file. It needs `kic` or `kid`
      required: [version]
      properties:
        version: {type: integer, minimum: 1, maximum: 15}
        domain: {type: integer, minimum: 0, maximum: 15, description: "Its security domain; 0, the default, is the issuer's"}
        algorithm: {$ref: "#/components/schemas/Algorithm"}
        kic: {$ref: "#/components/schemas/NewKey"}
        kid: {$ref: "#/components/schemas/NewKey"}
        kik: {$ref: "#/components/schemas/NewKey"}
        check_length: {type: integer, enum: [4, 8]}
        redundancy_check: {type: string, enum: [crc16, crc32]}
        counter: {type: integer, format: int64, minimum: 0, description: The last that the card has seen}
    CardFields:
      type: object
      properties:
        msisdn: {type: string}
        imsi: {type: string}
        label: {type: string, maxLength: 200}
        group: {type: string}
        profile: {type: string, description: For a new card sim-usim by default}
        key_sets: {type: array, minItems: 1, items: {$ref: "#/components/schemas/NewKeySet"}}
        allow_blocking: {type: boolean, description: "Take a counter of 0xFF00000000 or more, or drop pending keys"}
    NewCard:
      allOf:
        - {$ref: "#/components/schemas/CardFields"}
        - type: object
          required: [iccid, key_sets]
          properties:
            iccid: {type: string}
            key_sets: {type: array, minItems: 1, items: {$ref: "#/components/schemas/NewKeySet"}}
    NewCards:
      type: object
      required: [cards]
      properties:
        cards: {type: array, items: {$ref: "#/components/schemas/NewCard"}}
    AddedCards: {type: object, required: [added], properties: {added: {type: integer}}}
    CardChange:
      description: What is absent stays. An empty `msisdn`, `imsi` or `group` removes it
      allOf:
        - {$ref: "#/components/schemas/CardFields"}
        - {type: object, properties: {drop_pending_keys: {type: boolean}}}
    NewCounter:
      type: object
      required: [counter]
      properties:
        counter: {type: integer, format: int64, minimum: 0}
        domain: {type: integer, minimum: 0, maximum: 15, description: The security domain of the key set}
        allow_blocking: {type: boolean, description: Take a counter of 0xFF00000000 or more}
    KeyChecks:
      type: object
      nullable: true
      description: The algorithms and check values of a key set. As `pending_key_set`, of keys that the card may or may not have taken
      required: [version, kic_algorithm, kic_kcv, kid_algorithm, kid_kcv, kik_algorithm, kik_kcv]
      properties:
        version: {type: integer}
        domain: {type: integer, description: Absent for the issuer's security domain}
        kic_algorithm: {type: string, nullable: true}
        kic_kcv: {type: string, nullable: true}
        kid_algorithm: {type: string, nullable: true}
        kid_kcv: {type: string, nullable: true}
        kik_algorithm: {type: string, nullable: true}
        kik_kcv: {type: string, nullable: true}
    KeySet:
      allOf:
        - {$ref: "#/components/schemas/KeyChecks"}
        - {type: object, required: [counter], properties: {counter: {type: integer, format: int64, description: The last used}}}
    Card:
      type: object
      required: [iccid, msisdn, imsi, label, profile, group, key_sets, pending_key_set]
      properties:
        iccid: {type: string}
        msisdn: {type: string, nullable: true}
        imsi: {type: string, nullable: true}
        label: {type: string}
        profile: {type: string}
        group: {type: string, nullable: true}
        key_sets: {type: array, items: {$ref: "#/components/schemas/KeySet"}}
        pending_key_set: {$ref: "#/components/schemas/KeyChecks"}
    CardPage:
      type: object
      required: [cards, next]
      properties:
        cards: {type: array, items: {$ref: "#/components/schemas/Card"}}
        next: {$ref: "#/components/schemas/NextName"}
    Erasure:
      type: object
      required: [iccid, erased_record, erased_jobs]
      properties:
        iccid: {type: string}
        erased_record: {type: boolean}
        erased_jobs: {type: integer, format: int64}
    Group: {type: object, required: [name, cards], properties: {name: {type: string}, cards: {type: integer, format: int64}}}
    Groups:
      type: object
      required: [groups]
      properties:
        groups: {type: array, items: {$ref: "#/components/schemas/Group"}}
    ImportReport:
      type: object
      required: [imported, added, updated, unchanged, problem_count, problems, sample, warnings]
      properties:
        imported: {type: boolean}
        added: {type: integer}
        updated: {type: integer}
        unchanged: {type: integer}
        problem_count: {type: integer}
        problems: {description: The first 100, type: array, items: {$ref: "#/components/schemas/RowProblem"}}
        sample: {description: The first 10 cards, type: array, items: {$ref: "#/components/schemas/Card"}}
        warnings: {type: array, items: {type: string}}
    RowProblem:
      type: object
      required: [line, column, message]
      properties: {line: {type: integer}, column: {type: string}, message: {type: string}}
    RefusedImport:
      allOf: [{$ref: "#/components/schemas/ImportReport"}, {$ref: "#/components/schemas/Error"}]
    NewBroadcastGroup:
      type: object
      required: [key_set]
      properties:
        profile: {type: string, description: By default sim-usim}
        key_set: {$ref: "#/components/schemas/NewKeySet"}
        allow_blocking: {type: boolean, description: Take a counter of 0xFF00000000 or more}
    BroadcastGroup:
      type: object
      required: [name, profile, key_set]
      properties:
        name: {type: string}
        profile: {type: string}
        key_set: {$ref: "#/components/schemas/KeySet"}
    BroadcastGroupPage:
      type: object
      required: [groups, next]
      properties:
        groups: {type: array, items: {$ref: "#/components/schemas/BroadcastGroup"}}
        next: {$ref: "#/components/schemas/NextName"}

    # Jobs
    Script:
      type: object
      description: As a script file, whose steps docs/file-formats.md lists
      required: [steps]
      properties:
        format: {type: integer}
        application: {type: string}
        steps: {type: array, minItems: 1, items: {type: object, additionalProperties: true}}
    Checksum: {type: string, enum: [none, rc, cc]}
    Security:
      type: object
      description: As in a profile
      properties:
        spi: {type: string}
        checksum: {$ref: "#/components/schemas/Checksum"}
        ciphering: {type: boolean}
        counter_mode: {type: string, enum: [none, informative, higher, one-higher]}
        por: {type: string, enum: [none, always, on-error]}
        por_checksum: {$ref: "#/components/schemas/Checksum"}
        por_ciphering: {type: boolean}
        por_route: {type: string, enum: [report, submit]}
        key_set: {type: integer, minimum: 0, maximum: 15}
        domain: {type: integer, minimum: 0, maximum: 15}
        kic: {type: string, description: "The octet KIc in hex, not a key"}
        kid: {type: string, description: "The octet KID in hex, not a key"}
        allow_aes_without_counter: {type: boolean}
    Task:
      type: object
      description: What to send, and how. Give `script` or `data`. The card's profile supplies what is left out
      properties:
        script:
          description: As an object or as YAML text
          oneOf: [{$ref: "#/components/schemas/Script"}, {type: string}]
        data: {type: string, description: "The whole data of one packet, in hex"}
        bearer: {type: string, description: By default the first in the configuration that is not external}
        application: {type: string}
        tar: {type: string}
        kind: {$ref: "#/components/schemas/ApplicationKind"}
        script_format: {type: string, enum: [compact, expanded, indefinite]}
        chaining: {type: boolean}
        security: {$ref: "#/components/schemas/Security"}
        max_sms_parts: {type: integer, minimum: 1, maximum: 255}
        timeout: {$ref: "#/components/schemas/Duration"}
        resends: {type: integer, minimum: 0, maximum: 100, description: By default 2}
        retry_delay: {$ref: "#/components/schemas/Duration"}
        validity:
          description: How long an SMSC may keep each packet for a phone that is off. By default the bearer's; 0 for none
          allOf: [{$ref: "#/components/schemas/Duration"}]
        allow_blocking: {type: boolean, description: Allow commands that can block a PIN or a counter or strand the card}
    NewJob:
      type: object
      description: Give one of `card`, `cards` and `broadcast_group`
      allOf: [{$ref: "#/components/schemas/Task"}]
      properties:
        card: {type: string, description: An ICCID}
        cards: {type: array, minItems: 1, maxItems: 10000, items: {type: string}}
        broadcast_group: {type: string}
        message_id: {type: string, description: "Only of a broadcast: 1080, the default, to 109F"}
        recover_counter: {type: boolean, description: First find a counter that the card takes}
    Outcome: {type: string, enum: [done, script-failed, refused, undelivered, unconfirmed]}
    Job:
      type: object
      required: [id, card, broadcast_group, campaign, bearer, state, waiting_for_phone, created, finished, outcome, detail,
                 unauthenticated, may_have_run, findings, por, steps, packets, timeline]
      properties:
        id: {type: integer, format: int64}
        card: {type: string, nullable: true}
        broadcast_group: {type: string, nullable: true}
        campaign: {type: integer, format: int64, nullable: true}
        bearer: {type: string}
        state: {type: string, enum: [queued, running, finished, cancelled]}
        waiting_for_phone: {type: boolean}
        created: {type: string, format: date-time}
        finished: {type: string, format: date-time, nullable: true}
        outcome: {type: string, nullable: true, enum: [done, script-failed, refused, undelivered, unconfirmed, null]}
        detail: {type: string}
        unauthenticated: {type: boolean, description: The outcome rests on a PoR that anyone could have sent}
        may_have_run:
          type: boolean
          nullable: true
          description: The card may have run the packet at which the script stopped, though no PoR says so
        findings:
          description: For a job that is not done, what `ota decode` would say of its last packet and PoR
          type: array
          items: {$ref: "#/components/schemas/Finding"}
        por: {$ref: "#/components/schemas/PacketSummary"}
        steps: {type: array, items: {$ref: "#/components/schemas/StepResult"}}
        packets: {type: array, items: {$ref: "#/components/schemas/Exchange"}}
        timeline: {type: array, items: {$ref: "#/components/schemas/TimelineEntry"}}
    StepResult:
      type: object
      required: [step, state, status_word, data, value, explanation]
      properties:
        step: {type: string}
        state: {type: string, enum: [not-run, done, failed, unknown]}
        status_word: {type: string, nullable: true}
        data: {type: string, nullable: true}
        value: {nullable: true, description: "What was read, in any form of docs/values.md"}
        explanation: {type: string, nullable: true}
        warning: {type: string, nullable: true, description: Absent in a job that the first release finished}
    Exchange:
      type: object
      description: A command packet and its PoR
      required: [spi, kic, kid, tar, counter, data, packet, attempts, probe, serial_number, por_packet, por]
      properties:
        spi: {type: string}
        kic: {type: string}
        kid: {type: string}
        tar: {type: string}
        counter: {type: integer, format: int64}
        data: {type: string}
        packet: {type: string}
        attempts: {type: integer}
        probe: {type: boolean, description: It only asks which keys or counter the card holds}
        serial_number: {type: integer, nullable: true, description: Of a broadcast}
        por_packet: {type: string, nullable: true}
        por: {$ref: "#/components/schemas/PacketSummary"}
    TimelineEntry:
      type: object
      required: [time, event]
      properties: {time: {type: string, format: date-time}, event: {type: string}}
    JobIds: {type: object, required: [jobs], properties: {jobs: {type: array, items: {type: integer, format: int64}}}}
    JobPage:
      type: object
      required: [jobs, next]
      properties:
        jobs: {type: array, items: {$ref: "#/components/schemas/Job"}}
        next: {$ref: "#/components/schemas/NextId"}
    JobPackets:
      type: object
      required: [packets]
      properties:
        packets: {type: array, items: {$ref: "#/components/schemas/DecodedPacket"}}

    # Packets without sending
    NewPacketJob:
      type: object
      description: It takes no `validity` and no `resends`. Its bearer is by default the first of type external
      allOf: [{$ref: "#/components/schemas/Task"}]
      required: [card]
      properties:
        card: {type: string, description: An ICCID}
        single_sms: {type: boolean, description: Refuse the job unless it is exactly one packet of one SMS}
        recover_counter: {type: boolean, description: First find a counter that the card takes}
    PacketJob:
      type: object
      required: [job, packet]
      properties:
        job: {$ref: "#/components/schemas/Job"}
        packet: {$ref: "#/components/schemas/OpenPacket"}
    OpenPacket:
      type: object
      nullable: true
      description: What the caller is to deliver. Null once the job's last packet has been answered or given up
      required: [number, counter, probe, por, packet, user_data, tpdus]
      properties:
        number: {type: integer, description: From 1 through the job}
        counter: {type: integer, format: int64}
        probe: {type: boolean, description: "It is no part of the script, but asks which keys or counter the card holds"}
        por: {type: string, enum: [none, always, on-error], description: When the card is asked to answer}
        packet: {type: string, description: The command packet from CPL on}
        user_data: {type: array, items: {type: string}, description: "Of each SMS, with its header"}
        tpdus: {type: array, items: {type: string}, description: An SMS-DELIVER for each SMS}
    ReturnedPor:
      type: object
      description: One PoR in exactly one of these forms, in hex. Its parts may be in any order
      properties:
        packet: {type: string, description: The response packet from RPL on}
        user_data: {type: array, maxItems: 255, items: {type: string}}
        tpdus: {type: array, maxItems: 255, items: {type: string}, description: An SMS-DELIVER-REPORT or SMS-SUBMITs}
    NoPor:
      type: object
      required: [number]
      properties:
        number: {type: integer, minimum: 1, description: That of the packet}
        reason: {type: string, maxLength: 200, description: For the job's timeline}

    # Campaigns
    CardList:
      type: object
      required: [id, cards, columns]
      properties:
        id: {type: integer, format: int64}
        cards: {type: integer}
        columns: {type: array, items: {type: string}}
    Schedule:
      type: object
      description: docs/campaigns.md explains each
      properties:
        start: {type: string, format: date-time}
        expires: {type: string, format: date-time}
        window: {type: string, example: "22:00-06:00+01:00"}
        rate: {type: integer, minimum: 0, maximum: 100000, description: 0 for no limit}
        retries: {type: integer, minimum: 0, maximum: 100}
        retry_after: {$ref: "#/components/schemas/Duration"}
        trial: {type: integer, minimum: 0, maximum: 100000, description: 0 for none}
        halt_percent: {type: integer, minimum: 0, maximum: 100, description: By default 10}
        halt_after: {type: integer, minimum: 1, maximum: 1000000, description: By default 20}
        priority: {type: integer, minimum: 0, maximum: 9, description: By default 0}
    NewCampaign:
      description: Give one of `group`, `list`, `cards`, `all` and `broadcast_group`
      allOf:
        - {$ref: "#/components/schemas/Task"}
        - {$ref: "#/components/schemas/Schedule"}
        - type: object
          properties:
            name: {type: string, maxLength: 200}
            group: {type: string}
            list: {type: integer, format: int64}
            cards: {type: array, items: {type: string}}
            all: {type: boolean}
            broadcast_group: {type: string, description: "The campaign has one job, the broadcast, which counts as one card"}
            recover_counter: {type: boolean, description: First find a counter that the card takes}
    Retry:
      allOf:
        - {$ref: "#/components/schemas/Schedule"}
        - type: object
          properties:
            outcomes: {description: By default undelivered and refused, type: array, items: {$ref: "#/components/schemas/Outcome"}}
    Campaign:
      type: object
      required: [id, name, state, reason, bearer, cards, jobs, waiting_for_phone, sms, sms_per_second, licence,
                 estimated_last_sms, estimated_end, created, finished, start, expires, window, validity, priority, rate, retries,
                 retry_after, trial, halt_percent, halt_after, approval]
      properties:
        id: {type: integer, format: int64}
        name: {type: string}
        state: {type: string, enum: [awaiting-approval, scheduled, trial, running, paused, halted, cancelled, finished]}
        reason: {type: string, description: "Why it has halted, or a warning for its approver"}
        approval: {$ref: "#/components/schemas/Approval"}
        bearer: {type: string}
        cards: {type: integer, format: int64}
        jobs: {$ref: "#/components/schemas/JobCounts"}
        waiting_for_phone: {type: integer, format: int64, description: Of the queued and running jobs}
        sms: {type: integer, format: int64, description: Those that an SMSC has accepted}
        sms_per_second: {type: integer, description: "Of its links, over all servers and all jobs"}
        licence: {type: integer, nullable: true, description: The sum of its links' rates}
        estimated_last_sms: {type: string, format: date-time, nullable: true}
        estimated_end: {type: string, format: date-time, nullable: true}
        created: {type: string, format: date-time}
        finished: {type: string, format: date-time, nullable: true}
        start: {type: string, format: date-time, nullable: true}
        expires: {type: string, format: date-time, nullable: true}
        window: {type: string, nullable: true, example: "21:00-05:00Z"}
        validity: {type: number, nullable: true, description: Seconds}
        priority: {type: integer}
        rate: {type: integer, description: 0 for no limit}
        retries: {type: integer}
        retry_after: {type: number, description: Seconds}
        trial: {type: integer, description: 0 for none}
        halt_percent: {type: integer}
        halt_after: {type: integer}
    Approval:
      type: object
      nullable: true
      description: Null for a campaign that needed none
      required: [reason, asked_by, asked_by_id, approved_by, approved_by_id, approved]
      properties:
        reason: {type: string, description: Why it is needed, example: "it is for 1200 cards, more than 1000"}
        asked_by: {type: string, description: The name of the token that made the campaign}
        asked_by_id: {type: integer, format: int64}
        approved_by: {type: string, nullable: true}
        approved_by_id: {type: integer, format: int64, nullable: true}
        approved: {type: string, format: date-time, nullable: true}
    CampaignScript:
      type: object
      description: The `preview` is for the first card that the script suits. It is absent if that is none of the first 100.
      required: [request]
      properties:
        request:
          type: string
          description: >
            YAML for people, with the script and the fields that say how it is sent. The keys of a put_key step are hidden,
            and a package is given by its SHA-256.
        preview: {$ref: "#/components/schemas/Preview"}
    CampaignPage:
      type: object
      required: [campaigns, next]
      properties:
        campaigns: {type: array, items: {$ref: "#/components/schemas/Campaign"}}
        next: {$ref: "#/components/schemas/NextId"}
    Failures:
      type: object
      required: [failures]
      properties:
        failures: {type: array, items: {$ref: "#/components/schemas/Failure"}}
    Failure:
      type: object
      required: [outcome, cause, cards, example, detail, findings]
      properties:
        outcome: {$ref: "#/components/schemas/Outcome"}
        cause: {type: string}
        cards: {type: integer, format: int64}
        example: {type: integer, format: int64, description: The job whose `detail` and `findings` these are}
        detail: {type: string}
        findings: {type: array, items: {$ref: "#/components/schemas/Finding"}}
    Preview:
      type: object
      required: [cards, example, tar, spi, sms_per_card, waits_for, packets, warnings]
      properties:
        cards: {type: integer, format: int64}
        example: {type: string, description: "The ICCID of the card that is shown, or group:NAME for a broadcast"}
        tar: {type: string}
        spi: {type: string}
        sms_per_card: {type: integer}
        waits_for: {type: string, nullable: true, description: The step on whose answer further packets depend}
        packets: {type: array, items: {$ref: "#/components/schemas/PreviewPacket"}}
        warnings: {type: array, items: {type: string}}
        needs_approval: {type: string, description: Why the campaign would wait for approval; absent if it would not}
    PreviewPacket:
      type: object
      required: [sms, data, summary, findings, commands]
      properties:
        sms: {type: integer}
        data: {type: string}
        summary: {type: string}
        findings: {type: array, items: {$ref: "#/components/schemas/Finding"}}
        commands: {type: array, items: {$ref: "#/components/schemas/Field"}}

    # Decoding
    TextToDecode:
      type: object
      required: [text]
      properties:
        text: {type: string, description: Up to 200 packets}
        card: {type: string, description: Use the stored keys of this ICCID}
        kic: {type: string, description: A key in hex}
        kid: {type: string, description: A key in hex}
    Decoding:
      type: object
      required: [packets, packet_count, problems, notes]
      properties:
        packets: {description: The first 200, type: array, items: {$ref: "#/components/schemas/DecodedPacket"}}
        packet_count: {type: integer}
        problems: {type: array, items: {$ref: "#/components/schemas/LineProblem"}}
        notes: {type: array, items: {type: string}}
    LineProblem: {type: object, required: [line, message], properties: {line: {type: integer}, message: {type: string}}}
    Finding:
      type: object
      required: [code, message, severity]
      properties:
        code: {type: string, description: docs/decoding.md lists them}
        message: {type: string}
        severity: {type: string, enum: [note, failure, error]}
    PacketSummary:
      type: object
      nullable: true
      description: What could be learnt of a command packet or a PoR. As `por`, null if none has come
      required: [kind, spi, kic, kid, tar, counter, status, data, check, summary, findings]
      properties:
        kind: {type: string, enum: [command, response, unknown]}
        spi: {type: string, nullable: true}
        kic: {type: string, nullable: true}
        kid: {type: string, nullable: true}
        tar: {type: string, nullable: true}
        counter: {type: integer, format: int64, nullable: true}
        status: {type: string, nullable: true, description: A PoR's status code in hex}
        data: {type: string, nullable: true}
        check: {type: string, enum: [none, valid, invalid, unchecked]}
        summary: {type: string}
        findings: {type: array, items: {$ref: "#/components/schemas/Finding"}}
    DecodedPacket:
      description: As `ota decode --json --tree` gives it
      allOf:
        - {$ref: "#/components/schemas/PacketSummary"}
        - type: object
          required: [card, outcome, file, line, time, number, answers, octets, fields]
          properties:
            card: {type: string, nullable: true}
            outcome: {type: string, nullable: true, enum: [done, script-failed, refused, undelivered, unconfirmed, null]}
            file: {type: string, nullable: true}
            line: {type: integer}
            time: {type: string, format: date-time, nullable: true}
            number: {type: integer}
            answers: {type: integer, nullable: true, description: The `number` of a PoR's command}
            octets: {type: string}
            fields: {type: array, items: {$ref: "#/components/schemas/Field"}}
    Field:
      type: object
      required: [name, value, meaning, offset, length, children]
      properties:
        name: {type: string}
        value: {type: string}
        meaning: {type: string}
        offset: {type: integer, nullable: true, description: In the packet's `octets`; null for a field outside them}
        length: {type: integer}
        children: {type: array, items: {$ref: "#/components/schemas/Field"}}
