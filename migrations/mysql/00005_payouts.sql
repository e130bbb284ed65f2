-- +goose Up
CREATE TABLE IF NOT EXISTS payouts (
  market_id VARCHAR(32) NOT NULL,
  id VARCHAR(32) NOT NULL,
  grower_id VARCHAR(32) NOT NULL,
  submission_key VARCHAR(64) NOT NULL,
  amount_cents BIGINT NOT NULL,
  method VARCHAR(20) NOT NULL,
  reference VARCHAR(100) NOT NULL,
  actor_name VARCHAR(255) NOT NULL,
  created_at BIGINT NOT NULL,
  reversed_at BIGINT NOT NULL,
  reversed_by VARCHAR(255) NOT NULL,
  reversal_reason VARCHAR(200) NOT NULL,
  PRIMARY KEY (market_id, id),
  UNIQUE (market_id, grower_id, submission_key),
  CHECK (amount_cents > 0),
  FOREIGN KEY (market_id, grower_id) REFERENCES growers (market_id, id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE INDEX ledger_entries_by_time ON ledger_entries (market_id, created_at, id);
CREATE INDEX ledger_postings_by_grower ON ledger_postings (market_id, grower_id, account, entry_id);
CREATE INDEX orders_by_pickup ON orders (market_id, picked_up_at);
