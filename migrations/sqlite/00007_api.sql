-- +goose Up
CREATE TABLE api_keys (
  market_id TEXT NOT NULL,
  id TEXT NOT NULL,
  name TEXT NOT NULL,
  access TEXT NOT NULL,
  generation INTEGER NOT NULL,
  sealed_secret TEXT NOT NULL,
  public_key TEXT NOT NULL,
  previous_sealed_secret TEXT NOT NULL,
  previous_public_key TEXT NOT NULL,
  previous_until INTEGER NOT NULL,
  actor_name TEXT NOT NULL,
  created_at INTEGER NOT NULL,
  last_used_at INTEGER NOT NULL,
  revoked_at INTEGER NOT NULL,
  PRIMARY KEY (market_id, id),
  FOREIGN KEY (market_id) REFERENCES markets (id)
) STRICT;

CREATE TABLE api_nonces (
  market_id TEXT NOT NULL,
  key_id TEXT NOT NULL,
  nonce_hash TEXT NOT NULL,
  expires_at INTEGER NOT NULL,
  PRIMARY KEY (market_id, key_id, nonce_hash)
) STRICT;
CREATE INDEX api_nonces_by_expiry ON api_nonces (expires_at);

CREATE TABLE api_tokens (
  market_id TEXT NOT NULL,
  token_hash TEXT NOT NULL,
  key_id TEXT NOT NULL,
  generation INTEGER NOT NULL,
  access TEXT NOT NULL,
  expires_at INTEGER NOT NULL,
  PRIMARY KEY (market_id, token_hash)
) STRICT;
CREATE INDEX api_tokens_by_expiry ON api_tokens (expires_at);

CREATE TABLE api_requests (
  market_id TEXT NOT NULL,
  key_hash TEXT NOT NULL,
  request_hash TEXT NOT NULL,
  seed TEXT NOT NULL,
  busy_until INTEGER NOT NULL,
  acted INTEGER NOT NULL,
  status INTEGER NOT NULL,
  sealed_answer TEXT NOT NULL,
  expires_at INTEGER NOT NULL,
  PRIMARY KEY (market_id, key_hash)
) STRICT;
CREATE INDEX api_requests_by_expiry ON api_requests (expires_at);

CREATE TABLE transactions (
  market_id TEXT NOT NULL,
  id TEXT NOT NULL,
  shopper_id TEXT NOT NULL,
  order_ids TEXT NOT NULL,
  status TEXT NOT NULL,
  payment_id TEXT NOT NULL,
  problem TEXT NOT NULL,
  problem_note TEXT NOT NULL,
  created_at INTEGER NOT NULL,
  PRIMARY KEY (market_id, id),
  FOREIGN KEY (market_id, shopper_id) REFERENCES people (market_id, id)
) STRICT;
CREATE INDEX transactions_by_shopper ON transactions (market_id, shopper_id, status);

CREATE TABLE events (
  market_id TEXT NOT NULL,
  id TEXT NOT NULL,
  type TEXT NOT NULL,
  body TEXT NOT NULL,
  created_at INTEGER NOT NULL,
  PRIMARY KEY (market_id, id)
) STRICT;
CREATE INDEX events_by_type ON events (market_id, type, id);
CREATE INDEX events_by_time ON events (created_at);

CREATE TABLE webhook_endpoints (
  market_id TEXT NOT NULL,
  id TEXT NOT NULL,
  url TEXT NOT NULL,
  event_types TEXT NOT NULL,
  sealed_secret TEXT NOT NULL,
  status TEXT NOT NULL,
  status_note TEXT NOT NULL,
  failing_since INTEGER NOT NULL,
  resting_until INTEGER NOT NULL,
  created_at INTEGER NOT NULL,
  PRIMARY KEY (market_id, id),
  FOREIGN KEY (market_id) REFERENCES markets (id)
) STRICT;

-- No foreign key names the endpoint: a charge's commit would then wait for that row's lock.
CREATE TABLE webhook_deliveries (
  market_id TEXT NOT NULL,
  endpoint_id TEXT NOT NULL,
  event_id TEXT NOT NULL,
  event_type TEXT NOT NULL,
  status TEXT NOT NULL,
  tries INTEGER NOT NULL,
  next_try_at INTEGER NOT NULL,
  first_tried_at INTEGER NOT NULL,
  last_tried_at INTEGER NOT NULL,
  last_answer TEXT NOT NULL,
  created_at INTEGER NOT NULL,
  PRIMARY KEY (market_id, endpoint_id, event_id)
) STRICT;
CREATE INDEX webhook_deliveries_by_due ON webhook_deliveries (market_id, endpoint_id, status, next_try_at);
CREATE INDEX webhook_deliveries_by_time ON webhook_deliveries (created_at);

ALTER TABLE payments ADD COLUMN transaction_id TEXT NOT NULL DEFAULT '';
ALTER TABLE card_refunds ADD COLUMN refund_id TEXT NOT NULL DEFAULT '';
CREATE INDEX card_refunds_by_refund ON card_refunds (market_id, refund_id, id);

-- A refund and its card refunds were written in one transaction, so they carry the same time.
UPDATE card_refunds SET refund_id = COALESCE((
  SELECT MIN(r.id) FROM refunds r
  WHERE r.market_id = card_refunds.market_id AND r.order_id = card_refunds.order_id AND r.created_at = card_refunds.created_at
), '') WHERE cause = 'goods' AND refund_id = '';
