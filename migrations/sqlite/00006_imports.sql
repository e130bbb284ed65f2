-- +goose Up
CREATE TABLE imports (
  market_id TEXT NOT NULL,
  id TEXT NOT NULL,
  upload_key TEXT NOT NULL,
  kind TEXT NOT NULL,
  file_name TEXT NOT NULL,
  status TEXT NOT NULL,
  version INTEGER NOT NULL,
  choices TEXT NOT NULL,
  outcome TEXT NOT NULL,
  actor_id TEXT NOT NULL,
  actor_name TEXT NOT NULL,
  created_at INTEGER NOT NULL,
  PRIMARY KEY (market_id, id),
  UNIQUE (market_id, upload_key),
  FOREIGN KEY (market_id) REFERENCES markets (id)
) STRICT;

CREATE TABLE import_parts (
  market_id TEXT NOT NULL,
  import_id TEXT NOT NULL,
  seq INTEGER NOT NULL,
  content BLOB NOT NULL,
  PRIMARY KEY (market_id, import_id, seq),
  FOREIGN KEY (market_id, import_id) REFERENCES imports (market_id, id)
) STRICT;

CREATE TABLE import_lookups (
  market_id TEXT NOT NULL,
  import_id TEXT NOT NULL,
  stripe_account TEXT NOT NULL,
  customer_id TEXT NOT NULL,
  absence TEXT NOT NULL,
  method_id TEXT NOT NULL,
  brand TEXT NOT NULL,
  last4 TEXT NOT NULL,
  funding TEXT NOT NULL,
  exp_month INTEGER NOT NULL,
  exp_year INTEGER NOT NULL,
  PRIMARY KEY (market_id, import_id, stripe_account, customer_id),
  FOREIGN KEY (market_id, import_id) REFERENCES imports (market_id, id)
) STRICT;

CREATE TABLE opening_balances (
  market_id TEXT NOT NULL,
  shopper_id TEXT NOT NULL,
  balance_cents INTEGER NOT NULL,
  PRIMARY KEY (market_id, shopper_id),
  FOREIGN KEY (market_id, shopper_id) REFERENCES people (market_id, id)
) STRICT;
