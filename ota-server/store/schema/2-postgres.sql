-- Schema 2 for PostgreSQL. Once released, it never changes.
-- Times are milliseconds since 1970, and every BYTEA but a digest is sealed.

CREATE TABLE ota_meta (
    version BIGINT NOT NULL,
    standing TEXT NOT NULL CHECK (standing IN ('live', 'backup', 'moved')),
    copied BIGINT,                  -- Of a backup.
    counter_floor BIGINT NOT NULL CHECK (counter_floor >= 0),
    data_key BYTEA NOT NULL,
    data_key_digest BYTEA,
    history TEXT,                   -- The PostgreSQL cluster, timeline and table that servers last wrote to.
    made_safe BIGINT                -- When it was last found to have gone back in time.
);

-- Each engine, for as long as one connection of it lasts.
CREATE TABLE servers (
    id BIGINT PRIMARY KEY,
    mark BIGINT NOT NULL,           -- It rises with each commit, so the server sees if one was lost.
    seen BIGINT NOT NULL,
    links TEXT NOT NULL             -- JSON: the SMS a second of each link that is up.
);
CREATE INDEX servers_by_time ON servers (seen);

CREATE TABLE cards (
    iccid TEXT COLLATE "C" PRIMARY KEY,
    msisdn TEXT NOT NULL,           -- These three and the group may be empty.
    imsi TEXT COLLATE "C" NOT NULL,
    label TEXT COLLATE "C" NOT NULL,
    profile TEXT NOT NULL,
    card_group TEXT COLLATE "C" NOT NULL,
    subscriber BIGINT,              -- What all forms of the number have in common.
    keys BYTEA NOT NULL
);
CREATE INDEX cards_by_subscriber ON cards (subscriber) WHERE subscriber IS NOT NULL;
CREATE INDEX cards_by_group ON cards (card_group, iccid) WHERE card_group <> '';
CREATE INDEX cards_by_imsi ON cards (imsi) WHERE imsi <> '';
CREATE INDEX cards_by_label ON cards (label) WHERE label <> '';

-- A counter outlives its card's row, so that adding the card again cannot reuse one. The last that was used is
-- counter_floor + above_floor, so that raising the floor raises all at once.
CREATE TABLE counters (
    iccid TEXT COLLATE "C" NOT NULL,
    key_set BIGINT NOT NULL,
    above_floor BIGINT NOT NULL CHECK (above_floor >= 0),
    PRIMARY KEY (iccid, key_set)
) WITH (fillfactor = 70);

-- The changes of an import that has been checked. They are written to the cards once it is accepted.
CREATE TABLE import_batches (
    number BIGINT PRIMARY KEY,
    changes BYTEA NOT NULL
);
CREATE TABLE accepted_import (accepted BIGINT NOT NULL, added BIGINT NOT NULL, updated BIGINT NOT NULL);

CREATE TABLE requests (
    id BIGINT PRIMARY KEY,
    jobs BIGINT NOT NULL,           -- Those that still use it.
    body BYTEA NOT NULL
);

CREATE TABLE jobs (
    id BIGINT PRIMARY KEY,
    iccid TEXT COLLATE "C" NOT NULL,
    request BIGINT NOT NULL,
    bearer TEXT COLLATE "C" NOT NULL,
    campaign BIGINT,
    priority BIGINT NOT NULL,
    continues BIGINT,               -- The job of an earlier campaign that it goes on from.
    created BIGINT NOT NULL,
    state TEXT COLLATE "C" NOT NULL CHECK (
        state IN ('held', 'resting', 'blocked', 'queued', 'sending', 'waiting', 'parked', 'finished', 'cancelled')),
    owner BIGINT,                   -- The server whose bearer has its packet.
    due BIGINT,
    wish TEXT CHECK (wish = 'yield' OR wish = 'stop'),
    tries BIGINT NOT NULL,
    outcome TEXT COLLATE "C",
    cause TEXT COLLATE "C",
    finished BIGINT,
    card_values BYTEA,
    progress BYTEA,
    CHECK ((owner IS NOT NULL) = (state = 'sending')),
    CHECK ((finished IS NOT NULL) = (state = 'finished' OR state = 'cancelled'))
);
CREATE INDEX jobs_by_card ON jobs (iccid, id);
-- One job at a time has a card.
CREATE UNIQUE INDEX active_jobs ON jobs (iccid)
    WHERE state = 'queued' OR state = 'sending' OR state = 'waiting' OR state = 'parked';
CREATE INDEX open_jobs ON jobs (campaign, state, due, id) WHERE finished IS NULL AND state <> 'sending';
CREATE INDEX queued_jobs ON jobs (bearer, priority DESC, due, id) WHERE state = 'queued';
CREATE INDEX job_timers ON jobs (bearer, due) WHERE state = 'sending' OR state = 'waiting' OR state = 'parked';
CREATE INDEX blocked_jobs ON jobs (iccid, priority, id) WHERE state = 'blocked';
CREATE INDEX failed_jobs ON jobs (campaign, outcome, cause, id) WHERE cause IS NOT NULL;

-- For receipts and PoRs that name no phone.
CREATE TABLE messages (
    message_id TEXT COLLATE "C" NOT NULL,
    job BIGINT NOT NULL,
    PRIMARY KEY (message_id, job)
);

-- PoRs that servers of schema 1 were passing to each other. The first engine takes them.
CREATE TABLE inbox (sender TEXT NOT NULL, is_part BIGINT NOT NULL, message BYTEA NOT NULL);

CREATE TABLE campaigns (
    id BIGINT PRIMARY KEY,
    version BIGINT NOT NULL,        -- It rises with each change.
    name TEXT NOT NULL,
    bearer TEXT NOT NULL,
    state TEXT NOT NULL CHECK (
        state IN ('preparing', 'awaiting-approval', 'running', 'paused', 'halted', 'cancelled', 'finished')),
    reason TEXT NOT NULL,
    request BIGINT NOT NULL,
    created BIGINT NOT NULL,
    finished BIGINT,
    first_job BIGINT NOT NULL,
    size BIGINT NOT NULL,
    validity BIGINT,
    starts BIGINT,
    expires BIGINT,
    opens BIGINT,                   -- The daily window, in minutes after midnight UTC.
    closes BIGINT,
    rate BIGINT CHECK (rate > 0),
    retries BIGINT NOT NULL,
    retry_after BIGINT NOT NULL,
    trial BIGINT CHECK (trial > 0),
    halt_percent BIGINT NOT NULL,
    halt_after BIGINT NOT NULL,
    priority BIGINT NOT NULL,
    CHECK ((opens IS NULL) = (closes IS NULL))
);
CREATE INDEX open_campaigns ON campaigns (id) WHERE finished IS NULL;

-- Of the campaigns that had to wait for a second token.
CREATE TABLE approvals (
    campaign BIGINT PRIMARY KEY,
    reason TEXT NOT NULL,
    asked_by BIGINT NOT NULL,       -- These two are tokens.
    approved_by BIGINT CHECK (approved_by <> asked_by),
    approved BIGINT,
    CHECK ((approved_by IS NULL) = (approved IS NULL))
);

CREATE TABLE lists (
    list BIGINT NOT NULL,
    iccid TEXT COLLATE "C" NOT NULL,
    card_values BYTEA,
    PRIMARY KEY (list, iccid)
);

-- Running counts. A count is the sum of its shards, so that writers need not wait for each other.
CREATE TABLE tallies (
    scope TEXT COLLATE "C" NOT NULL,
    name TEXT COLLATE "C" NOT NULL,
    shard BIGINT NOT NULL,
    number BIGINT NOT NULL,
    PRIMARY KEY (scope, name, shard)
) WITH (fillfactor = 70);

CREATE TABLE submissions (
    name TEXT COLLATE "C" PRIMARY KEY,
    created BIGINT NOT NULL,
    digest BYTEA,                    -- It is lost with a change of the data key.
    reply TEXT NOT NULL
);
CREATE INDEX submissions_by_age ON submissions (created);

-- The events of one transaction, or some of them. They have successive ids, which they get once they are committed.
CREATE TABLE event_batches (
    id BIGINT PRIMARY KEY,
    last_event BIGINT,
    size BIGINT NOT NULL,
    time BIGINT NOT NULL,
    lines TEXT NOT NULL
);
CREATE UNIQUE INDEX numbered_events ON event_batches (last_event) WHERE last_event IS NOT NULL;
CREATE INDEX new_events ON event_batches (id) WHERE last_event IS NULL;

-- One row. Whoever gives ids to events locks it.
CREATE TABLE event_feed (
    newest BIGINT NOT NULL,
    forgotten BIGINT NOT NULL       -- The last event that was removed for its age.
);

-- How far each webhook has come. Its address and secret are only in the configuration.
CREATE TABLE webhooks (
    name TEXT PRIMARY KEY,
    seen BIGINT NOT NULL,           -- When a server last had it.
    delivered BIGINT NOT NULL,
    failures BIGINT NOT NULL,
    failing_since BIGINT,
    next_try BIGINT,
    problem TEXT NOT NULL
);

CREATE TABLE tokens (
    id BIGINT PRIMARY KEY,
    name TEXT NOT NULL,
    role TEXT NOT NULL CHECK (role IN ('viewer', 'operator', 'admin')),
    created BIGINT NOT NULL,
    revoked BIGINT,
    digest BYTEA NOT NULL UNIQUE,
    expires BIGINT
);
CREATE UNIQUE INDEX tokens_by_name ON tokens (name) WHERE revoked IS NULL;

CREATE TABLE audit (
    id BIGINT PRIMARY KEY,
    time BIGINT NOT NULL,
    who TEXT NOT NULL,
    peer TEXT NOT NULL,
    action TEXT NOT NULL,
    detail TEXT NOT NULL
);

-- Sealed data cannot be compressed, and every job is rewritten several times.
ALTER TABLE jobs ALTER progress SET STORAGE EXTERNAL;
ALTER TABLE import_batches ALTER changes SET STORAGE EXTERNAL;
-- Compressing events would slow down the engine's commit.
ALTER TABLE event_batches ALTER lines SET STORAGE EXTERNAL;
ALTER TABLE jobs SET (autovacuum_vacuum_scale_factor = 0.02, autovacuum_vacuum_threshold = 50000);

-- The next id of each table. No id is given out twice, even after its row is gone.
CREATE SEQUENCE requests_ids;
CREATE SEQUENCE jobs_ids;
CREATE SEQUENCE campaigns_ids;
CREATE SEQUENCE tokens_ids;
CREATE SEQUENCE audit_ids;
CREATE SEQUENCE event_batches_ids;

-- The first of `amount` successive ids. The lock lasts only for the call.
CREATE FUNCTION take_ids(ids regclass, amount BIGINT) RETURNS BIGINT LANGUAGE plpgsql AS $$
DECLARE
    first BIGINT;
BEGIN
    PERFORM pg_advisory_lock(23050, hashtext(ids::oid::text));
    first := nextval(ids);
    PERFORM setval(ids, first + amount, false);
    PERFORM pg_advisory_unlock(23050, hashtext(ids::oid::text));
    RETURN first;
END
$$;
