-- +goose Up
ALTER TABLE markets ADD COLUMN approval_note TEXT NOT NULL DEFAULT '';
ALTER TABLE markets ADD COLUMN connecting_until INTEGER NOT NULL DEFAULT 0;
CREATE INDEX stripe_events_by_arrival ON stripe_events (market_id, received_at);

-- An invitation is mailed to someone who has no account yet.
ALTER TABLE mails ALTER COLUMN person_id DROP NOT NULL;

CREATE TABLE operators (
  id TEXT NOT NULL,
  email TEXT NOT NULL,
  name TEXT NOT NULL,
  password_hash TEXT NOT NULL,
  is_sample INTEGER NOT NULL,
  PRIMARY KEY (id),
  UNIQUE (email)
) STRICT;

CREATE TABLE operator_tokens (
  token_hash TEXT NOT NULL,
  operator_id TEXT NOT NULL,
  purpose TEXT NOT NULL,
  expires_at INTEGER NOT NULL,
  PRIMARY KEY (token_hash),
  FOREIGN KEY (operator_id) REFERENCES operators (id) ON DELETE CASCADE
) STRICT;

CREATE TABLE applicants (
  market_id TEXT NOT NULL,
  name TEXT NOT NULL,
  email TEXT NOT NULL,
  about TEXT NOT NULL,
  PRIMARY KEY (market_id),
  FOREIGN KEY (market_id) REFERENCES markets (id)
) STRICT;

CREATE TABLE invitations (
  market_id TEXT NOT NULL,
  id TEXT NOT NULL,
  email TEXT NOT NULL,
  name TEXT NOT NULL,
  role TEXT NOT NULL,
  grower_id TEXT NOT NULL,
  token_hash TEXT NOT NULL,
  actor_id TEXT NOT NULL,
  actor_name TEXT NOT NULL,
  expires_at INTEGER NOT NULL,
  PRIMARY KEY (market_id, id),
  UNIQUE (market_id, email),
  UNIQUE (market_id, token_hash),
  FOREIGN KEY (market_id) REFERENCES markets (id)
) STRICT;

CREATE TABLE authenticators (
  market_id TEXT NOT NULL,
  id TEXT NOT NULL,
  sealed_secret TEXT NOT NULL,
  last_step INTEGER NOT NULL,
  failures INTEGER NOT NULL,
  locked_until INTEGER NOT NULL,
  PRIMARY KEY (market_id, id),
  FOREIGN KEY (market_id, id) REFERENCES people (market_id, id)
) STRICT;

CREATE TABLE recovery_codes (
  market_id TEXT NOT NULL,
  person_id TEXT NOT NULL,
  code_hash TEXT NOT NULL,
  PRIMARY KEY (market_id, person_id, code_hash),
  FOREIGN KEY (market_id, person_id) REFERENCES authenticators (market_id, id) ON DELETE CASCADE
) STRICT;
