-- +goose Up
CREATE TABLE IF NOT EXISTS imports (
  market_id VARCHAR(32) NOT NULL,
  id VARCHAR(32) NOT NULL,
  upload_key VARCHAR(64) NOT NULL,
  kind VARCHAR(20) NOT NULL,
  file_name VARCHAR(200) NOT NULL,
  status VARCHAR(20) NOT NULL,
  version BIGINT NOT NULL,
  choices MEDIUMTEXT NOT NULL,
  outcome MEDIUMTEXT NOT NULL,
  actor_id VARCHAR(32) NOT NULL,
  actor_name VARCHAR(100) NOT NULL,
  created_at BIGINT NOT NULL,
  PRIMARY KEY (market_id, id),
  UNIQUE (market_id, upload_key),
  FOREIGN KEY (market_id) REFERENCES markets (id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS import_parts (
  market_id VARCHAR(32) NOT NULL,
  import_id VARCHAR(32) NOT NULL,
  seq BIGINT NOT NULL,
  content MEDIUMBLOB NOT NULL,
  PRIMARY KEY (market_id, import_id, seq),
  FOREIGN KEY (market_id, import_id) REFERENCES imports (market_id, id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS import_lookups (
  market_id VARCHAR(32) NOT NULL,
  import_id VARCHAR(32) NOT NULL,
  stripe_account VARCHAR(255) NOT NULL,
  customer_id VARCHAR(255) NOT NULL,
  absence VARCHAR(20) NOT NULL,
  method_id VARCHAR(255) NOT NULL,
  brand VARCHAR(40) NOT NULL,
  last4 VARCHAR(4) NOT NULL,
  funding VARCHAR(20) NOT NULL,
  exp_month BIGINT NOT NULL,
  exp_year BIGINT NOT NULL,
  PRIMARY KEY (market_id, import_id, stripe_account, customer_id),
  FOREIGN KEY (market_id, import_id) REFERENCES imports (market_id, id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS opening_balances (
  market_id VARCHAR(32) NOT NULL,
  shopper_id VARCHAR(32) NOT NULL,
  balance_cents BIGINT NOT NULL,
  PRIMARY KEY (market_id, shopper_id),
  FOREIGN KEY (market_id, shopper_id) REFERENCES people (market_id, id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
