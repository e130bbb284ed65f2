-- +goose Up
CREATE TABLE payouts (
  market_id TEXT NOT NULL,
  id TEXT NOT NULL,
  grower_id TEXT NOT NULL,
  submission_key TEXT NOT NULL,
  amount_cents INTEGER NOT NULL,
  method TEXT NOT NULL,
  reference TEXT NOT NULL,
  actor_name TEXT NOT NULL,
  created_at INTEGER NOT NULL,
  reversed_at INTEGER NOT NULL,
  reversed_by TEXT NOT NULL,
  reversal_reason TEXT NOT NULL,
  PRIMARY KEY (market_id, id),
  UNIQUE (market_id, grower_id, submission_key),
  CHECK (amount_cents > 0),
  FOREIGN KEY (market_id, grower_id) REFERENCES growers (market_id, id)
) STRICT;

CREATE INDEX ledger_entries_by_time ON ledger_entries (market_id, created_at, id);
CREATE INDEX ledger_postings_by_grower ON ledger_postings (market_id, grower_id, account, entry_id);
CREATE INDEX orders_by_pickup ON orders (market_id, picked_up_at);
