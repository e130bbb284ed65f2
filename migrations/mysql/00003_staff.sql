-- +goose Up
ALTER TABLE markets
  ADD COLUMN approval_note VARCHAR(500) NOT NULL DEFAULT '',
  ADD COLUMN connecting_until BIGINT NOT NULL DEFAULT 0;
CREATE INDEX stripe_events_by_arrival ON stripe_events (market_id, received_at);

-- An invitation is mailed to someone who has no account yet.
ALTER TABLE mails MODIFY person_id VARCHAR(32);

CREATE TABLE IF NOT EXISTS operators (
  id VARCHAR(32) NOT NULL,
  email VARCHAR(255) NOT NULL,
  name VARCHAR(100) NOT NULL,
  password_hash VARCHAR(255) NOT NULL,
  is_sample BOOLEAN NOT NULL,
  PRIMARY KEY (id),
  UNIQUE (email)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS operator_tokens (
  token_hash VARCHAR(64) NOT NULL,
  operator_id VARCHAR(32) NOT NULL,
  purpose VARCHAR(20) NOT NULL,
  expires_at BIGINT NOT NULL,
  PRIMARY KEY (token_hash),
  FOREIGN KEY (operator_id) REFERENCES operators (id) ON DELETE CASCADE
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS applicants (
  market_id VARCHAR(32) NOT NULL,
  name VARCHAR(100) NOT NULL,
  email VARCHAR(255) NOT NULL,
  about VARCHAR(1000) NOT NULL,
  PRIMARY KEY (market_id),
  FOREIGN KEY (market_id) REFERENCES markets (id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS invitations (
  market_id VARCHAR(32) NOT NULL,
  id VARCHAR(32) NOT NULL,
  email VARCHAR(255) NOT NULL,
  name VARCHAR(100) NOT NULL,
  role VARCHAR(20) NOT NULL,
  grower_id VARCHAR(32) NOT NULL,
  token_hash VARCHAR(64) NOT NULL,
  actor_id VARCHAR(32) NOT NULL,
  actor_name VARCHAR(255) NOT NULL,
  expires_at BIGINT NOT NULL,
  PRIMARY KEY (market_id, id),
  UNIQUE (market_id, email),
  UNIQUE (market_id, token_hash),
  FOREIGN KEY (market_id) REFERENCES markets (id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS authenticators (
  market_id VARCHAR(32) NOT NULL,
  id VARCHAR(32) NOT NULL,
  sealed_secret TEXT NOT NULL,
  last_step BIGINT NOT NULL,
  failures BIGINT NOT NULL,
  locked_until BIGINT NOT NULL,
  PRIMARY KEY (market_id, id),
  FOREIGN KEY (market_id, id) REFERENCES people (market_id, id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS recovery_codes (
  market_id VARCHAR(32) NOT NULL,
  person_id VARCHAR(32) NOT NULL,
  code_hash VARCHAR(64) NOT NULL,
  PRIMARY KEY (market_id, person_id, code_hash),
  FOREIGN KEY (market_id, person_id) REFERENCES authenticators (market_id, id) ON DELETE CASCADE
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
