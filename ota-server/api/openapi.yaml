openapi: 3.0.3
info:
  title: ota-server
  version: "1"
  description: >
    Cards, and the jobs and campaigns that send scripts to them. Hex is upper case in replies. No reply holds a key.
    A GET takes the role viewer and any other method the role operator, unless `x-role` says otherwise.
    Outside this prefix, `/healthz` and `/readyz` need no token.
servers:
  - url: /api/v1
security:
  - token: []
paths:
  /status:
    get:
      summary: The bearers, and counts of cards and jobs
      description: With `wait`, the reply comes once no job is open.
      parameters: [$ref: "#/components/parameters/wait"]
      responses:
        "200": {description: The status, content: {application/json: {schema: {$ref: "#/components/schemas/Status"}}}}
        default: &error {$ref: "#/components/responses/Error"}
  /history:
    get:
      summary: The outcomes of each of the last minutes
      parameters: [{name: minutes, in: query, schema: {type: integer, minimum: 1, maximum: 1440, default: 60}}]
      responses: &json
        "200": {description: As the summary says}
        default: *error
  /metrics:
    get: {summary: Metrics in the text format of Prometheus, responses: *json}
  /me:
    get: {summary: The caller's own token's `name` and `role`, responses: *json}
  /tokens:
    get:
      summary: A page of `tokens`
      x-role: admin
      parameters: &page [$ref: "#/components/parameters/after", $ref: "#/components/parameters/limit"]
      responses: *json
    post:
      summary: Make a token
      x-role: admin
      requestBody:
        content:
          application/json:
            schema: {type: object, required: [name, role], properties: {name: {type: string}, role: {enum: [viewer, operator, admin]}}}
      responses:
        "201": {description: "Its record, and only this once the `token` itself"}
        default: *error
  /tokens/{id}:
    parameters: &id [$ref: "#/components/parameters/id"]
    delete: {summary: Revoke a token, x-role: admin, responses: *json}
  /audit:
    get: {summary: "A page of the audit log's `entries`, the newest first", x-role: admin, parameters: *page, responses: *json}
  /groups:
    get: {summary: "The `groups` of cards, each with its `name` and count of `cards`", responses: *json}
  /imports:
    post:
      summary: Import a vendor's key file, all or nothing. The body is its octets, as text or .xlsx, and plain, compressed or in a ZIP archive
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
      requestBody: &file {required: true, content: {application/octet-stream: {}}}
      responses:
        "200": {description: The report of a dry run}
        "201":
          description: >
            A report: `imported`; the counts `added`, `updated`, `unchanged` and `problem_count`; the first 100 `problems`,
            each with `line`, `column` and `message`; a `sample` of 10 cards; and the `warnings` about the file.
            With problems, it comes with status 400.
        default: *error
  /lists:
    post:
      summary: Upload a CSV of cards and their values, for a campaign within a day
      requestBody: *file
      responses:
        "201": {description: "Its `id`, its count of `cards`, and its `columns`"}
        default: *error
  /previews:
    post:
      summary: "What a campaign would send: `cards`, `sms_per_card`, `packets` with their `commands`, and `warnings`"
      requestBody: &campaign {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/NewCampaign"}}}}
      responses: *json
  /decode:
    post:
      summary: "Decode hex or a log: `packets` as `ota decode --json --tree` gives them, `problems` and `notes`"
      description: >
        The body is JSON, or with the type application/octet-stream a file of up to 64 MiB when unpacked. The parameters are
        for a file. Of its packets the first 200 are given, and `packet_count` counts all. A capture is refused.
      x-role: viewer
      parameters:
        - {name: card, in: query, description: Use the stored keys of this ICCID, schema: {type: string}}
        - {name: X-Kic-Key, in: header, schema: {type: string}}
        - {name: X-Kid-Key, in: header, schema: {type: string}}
      requestBody:
        content:
          application/octet-stream: {}
          application/json:
            schema:
              type: object
              required: [text]
              properties:
                text: {type: string, description: Up to 200 packets}
                card: {type: string, description: Use the stored keys of this ICCID}
                kic: {type: string}
                kid: {type: string}
      responses: *json
  /campaigns:
    post:
      summary: Start a campaign
      parameters: &once [$ref: "#/components/parameters/once"]
      requestBody: *campaign
      responses: &started
        "201": {description: The campaign, content: {application/json: {schema: {$ref: "#/components/schemas/Campaign"}}}}
        default: *error
    get: {summary: "A page of `campaigns`, the newest first", parameters: *page, responses: *json}
  /campaigns/{id}:
    parameters: *id
    get:
      summary: One campaign; with `wait`, once it has ended, halted or been paused
      parameters: [$ref: "#/components/parameters/wait"]
      responses: *json
  /campaigns/{id}/failures:
    parameters: *id
    get: {summary: "Its `failures` by `outcome` and `cause`, each with a count of `cards` and an `example` job's `detail`", responses: *json}
  /campaigns/{id}/results.csv:
    parameters: *id
    get: {summary: A row for each card, responses: *json}
  /campaigns/{id}/pause:
    parameters: *id
    post: {summary: Start no more cards for now, responses: *json}
  /campaigns/{id}/resume:
    parameters: *id
    post: {summary: Go on after a pause or a halt, responses: *json}
  /campaigns/{id}/cancel:
    parameters: *id
    post: {summary: "Start no more cards, and withdraw the packets that an SMSC keeps", responses: *json}
  /campaigns/{id}/retry:
    parameters: *id
    post:
      summary: Start a campaign for the cards with certain outcomes in this one
      parameters: *once
      requestBody:
        content:
          application/json:
            schema:
              allOf:
                - $ref: "#/components/schemas/Schedule"
                - properties: {outcomes: {type: array, default: [undelivered, refused], items: {$ref: "#/components/schemas/Outcome"}}}
      responses: *started
  /jobs/{id}/packets:
    parameters: *id
    get: {summary: A job's `packets` and PoRs with their fields, responses: *json}
  /profiles:
    get:
      summary: The card profiles and their applications
      responses:
        "200": {description: A list under `profiles`}
        default: *error
  /openapi.yaml:
    get:
      summary: This description
      responses:
        "200": {description: YAML}
        default: *error
  /cards:
    post:
      summary: Add one card, or all or none of a list
      requestBody:
        required: true
        content:
          application/json:
            schema:
              oneOf:
                - $ref: "#/components/schemas/NewCard"
                - type: object
                  required: [cards]
                  properties: {cards: {type: array, items: {$ref: "#/components/schemas/NewCard"}}}
      responses:
        "201": {description: "The card; for a list, the count under `added`"}
        default: *error
    get:
      summary: List cards in order of ICCID
      parameters: [{name: search, in: query, description: "The start of an ICCID, IMSI or label, or a whole number", schema: {type: string}},
                   {name: group, in: query, schema: {type: string}}, $ref: "#/components/parameters/after", $ref: "#/components/parameters/limit"]
      responses:
        "200": {description: "A page: `cards`, and `next`"}
        default: *error
  /cards/{iccid}:
    parameters: [$ref: "#/components/parameters/iccid"]
    get:
      summary: One card, with key check values and counters
      responses: &card
        "200": {description: The card, content: {application/json: {schema: {$ref: "#/components/schemas/Card"}}}}
        default: *error
    patch:
      summary: Change the record of a card
      description: Key sets are added or replaced by version. Nothing is sent to the card.
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/CardFields"}}}
      responses: *card
    delete:
      summary: Forget a card's keys; its counters and jobs stay
      x-role: admin
      responses: *card
  /cards/{iccid}/erase:
    parameters: [$ref: "#/components/parameters/iccid"]
    post:
      summary: Erase a card's record, its jobs and its rows in lists; only its counters stay
      x-role: admin
      responses: *json
  /cards/{iccid}/counters/{version}:
    parameters:
      - $ref: "#/components/parameters/iccid"
      - {name: version, in: path, required: true, schema: {type: integer, minimum: 1, maximum: 15}}
    put:
      summary: Raise the last used counter of a key set
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [counter]
              properties:
                counter: {type: integer, format: int64}
                domain: {type: integer, minimum: 0, maximum: 15, description: The security domain of the key set}
                allow_blocking: {type: boolean}
      responses: *card
  /broadcast-groups:
    get:
      summary: List the groups that can be sent a cell broadcast
      parameters: [$ref: "#/components/parameters/after", $ref: "#/components/parameters/limit"]
      responses:
        "200": {description: "A page: `groups`, and `next`"}
        default: *error
  /broadcast-groups/{name}:
    parameters: [{name: name, in: path, required: true, schema: {type: string, pattern: "^[A-Za-z0-9._-]{1,64}$"}}]
    put:
      summary: Add or replace a group, which is a key set that many cards share
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [key_set]
              properties:
                profile: {type: string, default: sim-usim}
                key_set: {type: object, description: As one of a card's `key_sets`}
                allow_blocking: {type: boolean}
      responses: &group
        "200": {description: "The group's `name`, `profile` and `key_set`"}
        default: *error
    delete:
      summary: Forget a group's keys; its counter stays
      x-role: admin
      responses: *group
  /jobs:
    post:
      summary: Send a script to one card, or to all or none of a list
      parameters: [$ref: "#/components/parameters/wait", $ref: "#/components/parameters/once"]
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/NewJob"}}}
      responses:
        "201": {description: "The job; for a list, the ids under `jobs`"}
        default: *error
    get:
      summary: List jobs in order of id
      parameters:
        - {name: card, in: query, schema: {type: string}}
        - {name: campaign, in: query, schema: {type: integer}}
        - {name: cause, in: query, description: As a campaign's failures give it, schema: {type: string}}
        - {name: newest_first, in: query, schema: {type: boolean}}
        - {name: outcome, in: query, schema: {$ref: "#/components/schemas/Outcome"}}
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/limit"
      responses:
        "200": {description: "A page: `jobs`, and `next`"}
        default: *error
  /jobs/{id}:
    parameters: [$ref: "#/components/parameters/id"]
    get:
      summary: One job, with its decoded outcome
      parameters: [$ref: "#/components/parameters/wait"]
      responses: &job
        "200": {description: The job, content: {application/json: {schema: {$ref: "#/components/schemas/Job"}}}}
        default: *error
  /jobs/{id}/cancel:
    parameters: [$ref: "#/components/parameters/id"]
    post:
      summary: Cancel a job that has sent nothing yet, or withdraw a packet that has a validity
      parameters: [$ref: "#/components/parameters/wait"]
      responses: *job
components:
  securitySchemes:
    token: {type: http, scheme: bearer}
  parameters:
    iccid: {name: iccid, in: path, required: true, schema: {type: string}}
    id: {name: id, in: path, required: true, schema: {type: integer, format: int64}}
    after: {name: after, in: query, description: The `next` of the page before, schema: {type: string}}
    limit: {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 1000, default: 100}}
    once:
      name: Idempotency-Key
      in: header
      description: For 30 days, the same request with the same key returns what the first made, and makes nothing
      schema: {type: string, maxLength: 200}
    wait: {name: wait, in: query, description: "Seconds to wait for the end, at most 300", schema: {type: number}}
  responses:
    Error:
      description: >
        400 bad input, 401 no or wrong token, 403 too low a role, 404 not found, 405 wrong method, 408 the body came too slowly,
        409 conflict, 413 body past 4 MiB, 503 the store or the server cannot take it now. Nothing was changed.
      content:
        application/json:
          schema:
            type: object
            properties:
              error: {type: object, properties: {code: {type: string}, message: {type: string}}}
  schemas:
    Outcome: {type: string, nullable: true, enum: [done, script-failed, refused, undelivered, unconfirmed, null]}
    Duration:
      description: Seconds, or a number with ms, s, m, h or d
      oneOf: [{type: number}, {type: string}]
    Status:
      type: object
      properties:
        version: {type: string}
        bearers:
          type: array
          items:
            type: object
            properties:
              name: {type: string}
              type: {type: string}
              up: {type: boolean}
              paused: {type: boolean, description: The SMSC refuses every message}
              detail: {type: string}
              sms_per_second: {type: integer, description: Over all servers}
              licence: {type: integer, nullable: true}
              validity: {type: number, nullable: true, description: Seconds}
        waiting_for_phone: {type: integer}
        sms: {type: integer}
        warnings: {type: array, items: {type: string}}
        cards: {type: integer}
        jobs: {type: object, description: "By outcome, or by state where there is none", additionalProperties: {type: integer}}
    CardFields:
      type: object
      properties:
        msisdn: {type: string}
        imsi: {type: string}
        label: {type: string, maxLength: 200}
        group: {type: string}
        profile: {type: string, default: sim-usim}
        allow_blocking: {type: boolean, description: "Take a counter of 0xFF00000000 or more, or drop pending keys"}
        drop_pending_keys: {type: boolean, description: Only in a change}
        key_sets:
          type: array
          items:
            type: object
            description: As in a key set file, with the last counter that the card has seen
            required: [version]
            properties:
              version: {type: integer, minimum: 1, maximum: 15}
              algorithm: {type: string, enum: [des, des-ecb, 3des2, 3des3, aes]}
              kic: {type: string}
              kid: {type: string}
              kik: {type: string}
              domain: {type: integer, minimum: 0, maximum: 15, description: "Its security domain; 0, the default, is the issuer's"}
              check_length: {type: integer, enum: [4, 8]}
              counter: {type: integer, format: int64}
    NewCard:
      allOf:
        - $ref: "#/components/schemas/CardFields"
        - {type: object, required: [iccid, key_sets], properties: {iccid: {type: string}}}
    Card:
      type: object
      properties:
        iccid: {type: string}
        msisdn: {type: string, nullable: true}
        imsi: {type: string, nullable: true}
        label: {type: string}
        profile: {type: string}
        group: {type: string, nullable: true}
        pending_key_set: {type: object, nullable: true, description: The check values of keys that the card may or may not have taken}
        key_sets:
          type: array
          items:
            type: object
            description: Also `kid_` and `kik_` fields like the two of `kic_`
            properties:
              version: {type: integer}
              kic_algorithm: {type: string, nullable: true}
              kic_kcv: {type: string, nullable: true}
              counter: {type: integer, format: int64}
    NewJob:
      type: object
      description: Give `card`, `cards` or `broadcast_group`, and `script` or `data`. The card's profile supplies what is left out.
      properties:
        card: {type: string, description: An ICCID}
        cards: {type: array, maxItems: 10000, items: {type: string}}
        broadcast_group: {type: string}
        message_id: {type: string, description: "Of a broadcast, 1080 to 109F", default: "1080"}
        bearer: {type: string, description: By default the first in the configuration}
        script:
          description: A script file's content, as an object or as YAML text
          oneOf: [{type: object}, {type: string}]
        data: {type: string, description: "The whole data of one packet, in hex"}
        application: {type: string}
        tar: {type: string}
        kind: {type: string, enum: [sim-files, uicc-files, usim-files, isim-files, card-manager, applet]}
        script_format: {type: string, enum: [compact, expanded, indefinite]}
        chaining: {type: boolean}
        security: {type: object, description: As in a profile}
        max_sms_parts: {type: integer, minimum: 1, maximum: 255}
        timeout: {$ref: "#/components/schemas/Duration"}
        resends: {type: integer, minimum: 0, maximum: 100, default: 2}
        retry_delay: {$ref: "#/components/schemas/Duration"}
        allow_blocking: {type: boolean, description: Allow commands that can block a PIN or a counter or strand the card}
        validity:
          description: How long an SMSC may keep each packet for a phone that is off. By default the bearer's; 0 for none
          allOf: [$ref: "#/components/schemas/Duration"]
        recover_counter: {type: boolean, description: First find a counter that the card takes}
    Schedule:
      type: object
      description: docs/campaigns.md explains each
      properties:
        start: {type: string, format: date-time}
        expires: {type: string, format: date-time}
        window: {type: string, example: "22:00-06:00+01:00"}
        rate: {type: integer}
        retries: {type: integer}
        retry_after: {$ref: "#/components/schemas/Duration"}
        trial: {type: integer}
        halt_percent: {type: integer, default: 10}
        halt_after: {type: integer, default: 20}
        priority: {type: integer, minimum: 0, maximum: 9, default: 0}
    NewCampaign:
      description: As a job, but for one of `group`, `list`, `cards` and `all`
      allOf:
        - $ref: "#/components/schemas/NewJob"
        - $ref: "#/components/schemas/Schedule"
        - properties: {name: {type: string}, group: {type: string}, list: {type: integer, format: int64}, all: {type: boolean}}
    Campaign:
      allOf:
        - $ref: "#/components/schemas/Schedule"
        - properties:
            id: {type: integer}
            name: {type: string}
            state: {enum: [scheduled, trial, running, paused, halted, cancelled, finished]}
            reason: {type: string, description: Why it has halted}
            bearer: {type: string}
            cards: {type: integer}
            jobs: {type: object, description: As in the status, additionalProperties: {type: integer}}
            waiting_for_phone: {type: integer, description: Of the queued and running jobs}
            sms: {type: integer, description: Those that an SMSC has accepted}
            sms_per_second: {type: integer, description: "Of its links, over all servers and all jobs"}
            licence: {type: integer, nullable: true, description: The sum of its links' rates}
            estimated_last_sms: {type: string, format: date-time, nullable: true}
            estimated_end: {type: string, format: date-time, nullable: true}
            validity: {type: number, nullable: true, description: Seconds}
            created: {type: string, format: date-time}
            finished: {type: string, format: date-time, nullable: true}
    Por:
      type: object
      nullable: true
      description: As `ota decode --json` gives it
    Job:
      type: object
      properties:
        id: {type: integer, format: int64}
        card: {type: string, nullable: true}
        broadcast_group: {type: string, nullable: true}
        campaign: {type: integer, nullable: true}
        bearer: {type: string}
        state: {type: string, enum: [queued, running, finished, cancelled]}
        waiting_for_phone: {type: boolean}
        created: {type: string, format: date-time}
        finished: {type: string, format: date-time, nullable: true}
        outcome: {$ref: "#/components/schemas/Outcome"}
        detail: {type: string}
        unauthenticated: {type: boolean, description: The outcome rests on a PoR that anyone could have sent}
        may_have_run: {type: boolean, nullable: true, description: The card may have run the packet at which the script stopped, though no PoR says so}
        findings:
          description: For a job that is not done, what `ota decode` would say of its last packet and PoR
          type: array
          items: {type: object, properties: {code: {type: string}, message: {type: string}, severity: {enum: [note, failure, error]}}}
        por: {$ref: "#/components/schemas/Por"}
        steps:
          type: array
          items:
            type: object
            properties:
              step: {type: string}
              state: {type: string, enum: [not-run, done, failed, unknown]}
              status_word: {type: string, nullable: true}
              data: {type: string, nullable: true}
              value: {nullable: true}
              explanation: {type: string, nullable: true}
              warning: {type: string, nullable: true}
        packets:
          type: array
          items:
            type: object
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
              por: {$ref: "#/components/schemas/Por"}
        timeline:
          type: array
          items: {type: object, properties: {time: {type: string, format: date-time}, event: {type: string}}}
