-- +goose Up
CREATE TABLE IF NOT EXISTS api_keys (
  market_id VARCHAR(32) NOT NULL,
  id VARCHAR(32) NOT NULL,
  name VARCHAR(60) NOT NULL,
  access VARCHAR(20) NOT NULL,
  generation INT NOT NULL,
  sealed_secret VARCHAR(255) NOT NULL,
  public_key VARCHAR(64) NOT NULL,
  previous_sealed_secret VARCHAR(255) NOT NULL,
  previous_public_key VARCHAR(64) NOT NULL,
  previous_until BIGINT NOT NULL,
  actor_name VARCHAR(100) NOT NULL,
  created_at BIGINT NOT NULL,
  last_used_at BIGINT NOT NULL,
  revoked_at BIGINT NOT NULL,
  PRIMARY KEY (market_id, id),
  FOREIGN KEY (market_id) REFERENCES markets (id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS api_nonces (
  market_id VARCHAR(32) NOT NULL,
  key_id VARCHAR(32) NOT NULL,
  nonce_hash VARCHAR(64) NOT NULL,
  expires_at BIGINT NOT NULL,
  PRIMARY KEY (market_id, key_id, nonce_hash)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
CREATE INDEX api_nonces_by_expiry ON api_nonces (expires_at);

CREATE TABLE IF NOT EXISTS api_tokens (
  market_id VARCHAR(32) NOT NULL,
  token_hash VARCHAR(64) NOT NULL,
  key_id VARCHAR(32) NOT NULL,
  generation INT NOT NULL,
  access VARCHAR(20) NOT NULL,
  expires_at BIGINT NOT NULL,
  PRIMARY KEY (market_id, token_hash)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
CREATE INDEX api_tokens_by_expiry ON api_tokens (expires_at);

CREATE TABLE IF NOT EXISTS api_requests (
  market_id VARCHAR(32) NOT NULL,
  key_hash VARCHAR(64) NOT NULL,
  request_hash VARCHAR(64) NOT NULL,
  seed VARCHAR(32) NOT NULL,
  busy_until BIGINT NOT NULL,
  acted BOOLEAN NOT NULL,
  status INT NOT NULL,
  sealed_answer MEDIUMTEXT NOT NULL,
  expires_at BIGINT NOT NULL,
  PRIMARY KEY (market_id, key_hash)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
CREATE INDEX api_requests_by_expiry ON api_requests (expires_at);

CREATE TABLE IF NOT EXISTS transactions (
  market_id VARCHAR(32) NOT NULL,
  id VARCHAR(32) NOT NULL,
  shopper_id VARCHAR(32) NOT NULL,
  order_ids MEDIUMTEXT NOT NULL,
  status VARCHAR(20) NOT NULL,
  payment_id VARCHAR(32) NOT NULL,
  problem VARCHAR(20) NOT NULL,
  problem_note VARCHAR(500) NOT NULL,
  created_at BIGINT NOT NULL,
  PRIMARY KEY (market_id, id),
  FOREIGN KEY (market_id, shopper_id) REFERENCES people (market_id, id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
CREATE INDEX transactions_by_shopper ON transactions (market_id, shopper_id, status);

CREATE TABLE IF NOT EXISTS events (
  market_id VARCHAR(32) NOT NULL,
  id VARCHAR(32) NOT NULL,
  type VARCHAR(40) NOT NULL,
  body MEDIUMTEXT NOT NULL,
  created_at BIGINT NOT NULL,
  PRIMARY KEY (market_id, id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
CREATE INDEX events_by_type ON events (market_id, type, id);
CREATE INDEX events_by_time ON events (created_at);

CREATE TABLE IF NOT EXISTS webhook_endpoints (
  market_id VARCHAR(32) NOT NULL,
  id VARCHAR(32) NOT NULL,
  url VARCHAR(2000) NOT NULL,
  event_types VARCHAR(1000) NOT NULL,
  sealed_secret VARCHAR(255) NOT NULL,
  status VARCHAR(20) NOT NULL,
  status_note VARCHAR(255) NOT NULL,
  failing_since BIGINT NOT NULL,
  resting_until BIGINT NOT NULL,
  created_at BIGINT NOT NULL,
  PRIMARY KEY (market_id, id),
  FOREIGN KEY (market_id) REFERENCES markets (id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

-- No foreign key names the endpoint: a charge's commit would then wait for that row's lock.
CREATE TABLE IF NOT EXISTS webhook_deliveries (
  market_id VARCHAR(32) NOT NULL,
  endpoint_id VARCHAR(32) NOT NULL,
  event_id VARCHAR(32) NOT NULL,
  event_type VARCHAR(40) NOT NULL,
  status VARCHAR(20) NOT NULL,
  tries INT NOT NULL,
  next_try_at BIGINT NOT NULL,
  first_tried_at BIGINT NOT NULL,
  last_tried_at BIGINT NOT NULL,
  last_answer VARCHAR(255) NOT NULL,
  created_at BIGINT NOT NULL,
  PRIMARY KEY (market_id, endpoint_id, event_id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
CREATE INDEX webhook_deliveries_by_due ON webhook_deliveries (market_id, endpoint_id, status, next_try_at);
CREATE INDEX webhook_deliveries_by_time ON webhook_deliveries (created_at);

ALTER TABLE payments ADD COLUMN transaction_id VARCHAR(32) NOT NULL DEFAULT '';
ALTER TABLE card_refunds ADD COLUMN refund_id VARCHAR(32) NOT NULL DEFAULT '';
CREATE INDEX card_refunds_by_refund ON card_refunds (market_id, refund_id, id);

-- A refund and its card refunds were written in one transaction, so they carry the same time.
UPDATE card_refunds SET refund_id = COALESCE((
  SELECT MIN(r.id) FROM refunds r
  WHERE r.market_id = card_refunds.market_id AND r.order_id = card_refunds.order_id AND r.created_at = card_refunds.created_at
), '') WHERE cause = 'goods' AND refund_id = '';
