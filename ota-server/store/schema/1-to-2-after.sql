-- Fills the tables of schema 2 from those of schema 1. Both kinds of database take this text.
INSERT INTO ota_meta
SELECT 2, CASE standing WHEN 0 THEN 'live' WHEN 1 THEN 'backup' ELSE 'moved' END, NULLIF(copied, 0), counter_floor,
       data_key, NULL, NULL, NULL
FROM old_ota_meta;

INSERT INTO cards SELECT iccid, msisdn, imsi, label, profile, card_group, NULLIF(subscriber, 0), keys FROM old_cards;
INSERT INTO counters
SELECT iccid, key_set, CASE WHEN value > counter_floor THEN value - counter_floor ELSE 0 END FROM old_counters, ota_meta;

-- The states were 0 ready, 1 blocked, 2 running, 3 finished, 4 cancelled and 5 held. A job that has sent something goes
-- to server 0, which is never alive, and so is taken up again.
INSERT INTO jobs
SELECT id, iccid, request, bearer, NULLIF(campaign, 0), CASE campaign WHEN 0 THEN 10 ELSE 0 END, NULL, created, named,
       CASE named WHEN 'sending' THEN 0 END,
       CASE named WHEN 'resting' THEN due WHEN 'held' THEN created WHEN 'queued' THEN created WHEN 'blocked' THEN created END,
       NULL, tries, NULLIF(outcome, ''), NULLIF(cause, ''), CASE WHEN state IN (3, 4) THEN finished END,
       CASE WHEN length(card_values) > 0 THEN card_values END, CASE WHEN length(progress) > 0 THEN progress END
FROM (SELECT old_jobs.*,
             CASE WHEN state IN (0, 2) AND length(progress) > 0 THEN 'sending' WHEN state IN (0, 2) THEN 'queued'
                  WHEN state = 1 THEN 'blocked' WHEN state = 3 THEN 'finished' WHEN state = 4 THEN 'cancelled'
                  WHEN outcome <> '' THEN 'resting' ELSE 'held' END AS named
      FROM old_jobs) AS renamed;

INSERT INTO requests
SELECT id, used, body FROM (SELECT request, count(*) AS used FROM jobs GROUP BY request) AS uses
JOIN old_requests ON id = request;
INSERT INTO inbox SELECT sender, is_part, message FROM old_inbox WHERE message IS NOT NULL;

INSERT INTO campaigns
SELECT id, 0, name, bearer,
       CASE state WHEN 0 THEN 'running' WHEN 1 THEN 'paused' WHEN 2 THEN 'halted' WHEN 3 THEN 'cancelled' ELSE 'finished' END,
       reason, request, created, NULLIF(finished, 0), first_job, size, NULL, NULLIF(starts, 0), NULLIF(expires, 0),
       CASE WHEN opens <> closes THEN opens END, CASE WHEN opens <> closes THEN closes END, NULLIF(rate, 0), retries,
       retry_after, NULLIF(trial, 0), halt_percent, halt_after, 0
FROM old_campaigns;

INSERT INTO lists SELECT list, iccid, CASE WHEN length(card_values) > 0 THEN card_values END FROM old_lists;

-- Open jobs are now counted by state as well.
INSERT INTO tallies SELECT scope, name, 0, number FROM old_tallies WHERE name <> 'left out';
INSERT INTO tallies SELECT 'jobs', state, 0, count(*) FROM jobs WHERE finished IS NULL GROUP BY state;
INSERT INTO tallies
SELECT 'campaign ' || campaign, state, 0, count(*) FROM jobs WHERE finished IS NULL AND campaign IS NOT NULL
GROUP BY campaign, state;

INSERT INTO event_feed VALUES (0, 0);
INSERT INTO submissions SELECT * FROM old_submissions;
INSERT INTO tokens SELECT id, name, role, created, NULLIF(revoked, 0), digest, NULL FROM old_tokens;
INSERT INTO audit SELECT * FROM old_audit;

DROP TABLE old_ota_meta;
DROP TABLE old_cards;
DROP TABLE old_counters;
DROP TABLE old_requests;
DROP TABLE old_jobs;
DROP TABLE old_inbox;
DROP TABLE old_campaigns;
DROP TABLE old_lists;
DROP TABLE old_tallies;
DROP TABLE old_submissions;
DROP TABLE old_tokens;
DROP TABLE old_audit;
