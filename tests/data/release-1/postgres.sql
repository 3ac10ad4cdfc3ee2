-- Schema 1 as the first release made it on PostgreSQL.
CREATE TABLE ota_meta (version BIGINT, standing BIGINT, copied BIGINT, counter_floor BIGINT, data_key BYTEA);
CREATE TABLE cards (
    iccid TEXT COLLATE "C" PRIMARY KEY, msisdn TEXT COLLATE "C", imsi TEXT COLLATE "C", label TEXT COLLATE "C", profile TEXT COLLATE "C", card_group TEXT COLLATE "C", subscriber BIGINT, keys BYTEA
);
CREATE INDEX cards_by_subscriber ON cards (subscriber);
CREATE INDEX cards_by_group ON cards (card_group, iccid) WHERE card_group <> '';
CREATE INDEX cards_by_imsi ON cards (imsi) WHERE imsi <> '';
CREATE INDEX cards_by_label ON cards (label) WHERE label <> '';
-- A counter outlives its card's row, so that adding the card again cannot reuse one.
CREATE TABLE counters (iccid TEXT COLLATE "C", key_set BIGINT, value BIGINT, PRIMARY KEY (iccid, key_set));
CREATE TABLE requests (id BIGINT PRIMARY KEY, body BYTEA);
CREATE TABLE jobs (
    id BIGINT PRIMARY KEY, iccid TEXT COLLATE "C", request BIGINT, bearer TEXT COLLATE "C", campaign BIGINT, state BIGINT, owner BIGINT,
    due BIGINT, tries BIGINT, outcome TEXT COLLATE "C", cause TEXT COLLATE "C", created BIGINT, finished BIGINT, card_values BYTEA, progress BYTEA
);
CREATE INDEX jobs_by_card ON jobs (iccid, id);
CREATE INDEX open_jobs ON jobs (state, bearer, id) WHERE state < 3;
CREATE INDEX due_jobs ON jobs (campaign, due) WHERE due > 0;
CREATE INDEX failed_jobs ON jobs (campaign, outcome, cause, id) WHERE cause <> '';
CREATE TABLE inbox (job BIGINT, sender TEXT COLLATE "C", is_part BIGINT, message BYTEA);
CREATE TABLE campaigns (
    id BIGINT PRIMARY KEY, name TEXT COLLATE "C", bearer TEXT COLLATE "C", reason TEXT COLLATE "C", state BIGINT, request BIGINT, created BIGINT, finished BIGINT,
    first_job BIGINT, size BIGINT, released BIGINT, next_slot BIGINT, starts BIGINT, expires BIGINT, opens BIGINT, closes BIGINT,
    rate BIGINT, retries BIGINT, retry_after BIGINT, trial BIGINT, halt_percent BIGINT, halt_after BIGINT
);
CREATE INDEX open_campaigns ON campaigns (id) WHERE finished = 0;
CREATE TABLE lists (list BIGINT, iccid TEXT COLLATE "C", card_values BYTEA, PRIMARY KEY (list, iccid));
CREATE TABLE tallies (scope TEXT COLLATE "C", name TEXT COLLATE "C", number BIGINT, PRIMARY KEY (scope, name));
CREATE TABLE submissions (name TEXT COLLATE "C" PRIMARY KEY, created BIGINT, digest BYTEA, reply TEXT COLLATE "C");
CREATE INDEX submissions_by_age ON submissions (created);
CREATE TABLE tokens (id BIGINT PRIMARY KEY, name TEXT COLLATE "C", role TEXT COLLATE "C", created BIGINT, revoked BIGINT, digest BYTEA UNIQUE);
CREATE TABLE audit (id BIGINT PRIMARY KEY, time BIGINT, who TEXT COLLATE "C", peer TEXT COLLATE "C", action TEXT COLLATE "C", detail TEXT COLLATE "C");
