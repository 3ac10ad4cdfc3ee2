-- Schema 1, as released. It never changes: it is kept so that a database of that release can be backed up.
CREATE TABLE ota_meta (version BIGINT, standing BIGINT, copied BIGINT, counter_floor BIGINT, data_key BLOB);
CREATE TABLE cards (
    iccid TEXT PRIMARY KEY, msisdn TEXT, imsi TEXT, label TEXT, profile TEXT, card_group TEXT, subscriber BIGINT, keys BLOB
) WITHOUT ROWID;
CREATE INDEX cards_by_subscriber ON cards (subscriber);
CREATE INDEX cards_by_group ON cards (card_group, iccid) WHERE card_group <> '';
CREATE INDEX cards_by_imsi ON cards (imsi) WHERE imsi <> '';
CREATE INDEX cards_by_label ON cards (label) WHERE label <> '';
-- A counter outlives its card's row, so that adding the card again cannot reuse one.
CREATE TABLE counters (iccid TEXT, key_set BIGINT, value BIGINT, PRIMARY KEY (iccid, key_set)) WITHOUT ROWID;
CREATE TABLE requests (id INTEGER PRIMARY KEY, body BLOB);
CREATE TABLE jobs (
    id INTEGER PRIMARY KEY, iccid TEXT, request BIGINT, bearer TEXT, campaign BIGINT, state BIGINT, owner BIGINT,
    due BIGINT, tries BIGINT, outcome TEXT, cause TEXT, created BIGINT, finished BIGINT, card_values BLOB, progress BLOB
);
CREATE INDEX jobs_by_card ON jobs (iccid, id);
CREATE INDEX open_jobs ON jobs (state, bearer, id) WHERE state < 3;
CREATE INDEX due_jobs ON jobs (campaign, due) WHERE due > 0;
CREATE INDEX failed_jobs ON jobs (campaign, outcome, cause, id) WHERE cause <> '';
CREATE TABLE inbox (job BIGINT, sender TEXT, is_part BIGINT, message BLOB);
CREATE TABLE campaigns (
    id INTEGER PRIMARY KEY, name TEXT, bearer TEXT, reason TEXT, state BIGINT, request BIGINT, created BIGINT, finished BIGINT,
    first_job BIGINT, size BIGINT, released BIGINT, next_slot BIGINT, starts BIGINT, expires BIGINT, opens BIGINT, closes BIGINT,
    rate BIGINT, retries BIGINT, retry_after BIGINT, trial BIGINT, halt_percent BIGINT, halt_after BIGINT
);
CREATE INDEX open_campaigns ON campaigns (id) WHERE finished = 0;
CREATE TABLE lists (list BIGINT, iccid TEXT, card_values BLOB, PRIMARY KEY (list, iccid)) WITHOUT ROWID;
CREATE TABLE tallies (scope TEXT, name TEXT, number BIGINT, PRIMARY KEY (scope, name)) WITHOUT ROWID;
CREATE TABLE submissions (name TEXT PRIMARY KEY, created BIGINT, digest BLOB, reply TEXT) WITHOUT ROWID;
CREATE INDEX submissions_by_age ON submissions (created);
CREATE TABLE tokens (id INTEGER PRIMARY KEY, name TEXT, role TEXT, created BIGINT, revoked BIGINT, digest BLOB UNIQUE);
CREATE TABLE audit (id INTEGER PRIMARY KEY, time BIGINT, who TEXT, peer TEXT, action TEXT, detail TEXT);
