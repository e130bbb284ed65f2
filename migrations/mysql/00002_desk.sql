-- +goose Up
ALTER TABLE markets
  ADD COLUMN logo_id VARCHAR(32) NOT NULL DEFAULT '',
  ADD COLUMN welcome VARCHAR(1000) NOT NULL DEFAULT '',
  ADD COLUMN commission_ppm BIGINT NOT NULL DEFAULT 0,
  ADD COLUMN fee_credit_only BOOLEAN NOT NULL DEFAULT 0;
ALTER TABLE products ADD COLUMN snap BOOLEAN NOT NULL DEFAULT 0;
ALTER TABLE orders ADD COLUMN place VARCHAR(100) NOT NULL DEFAULT '';
ALTER TABLE orders
  ADD COLUMN fee_credit_only BOOLEAN NOT NULL DEFAULT 0,
  ADD COLUMN walk_up BOOLEAN NOT NULL DEFAULT 0;
ALTER TABLE order_lines
  ADD COLUMN snap BOOLEAN NOT NULL DEFAULT 0,
  ADD COLUMN ebt_cents BIGINT NOT NULL DEFAULT 0,
  ADD COLUMN markdown_cents BIGINT NOT NULL DEFAULT 0,
  ADD COLUMN beyond_stock BIGINT NOT NULL DEFAULT 0,
  ADD COLUMN replaces VARCHAR(100) NOT NULL DEFAULT '';
ALTER TABLE tenders ADD COLUMN due_back_cents BIGINT NOT NULL DEFAULT 0;
ALTER TABLE refunds ADD COLUMN ebt_cents BIGINT NOT NULL DEFAULT 0;
CREATE INDEX orders_by_status ON orders (market_id, status, market_day_id);
CREATE INDEX tenders_by_due_back ON tenders (market_id, due_back_cents);

-- A debt with no goods has no market day, product or grower.
ALTER TABLE orders MODIFY market_day_id VARCHAR(32);
ALTER TABLE order_lines MODIFY product_id VARCHAR(32), MODIFY grower_id VARCHAR(32);

CREATE TABLE IF NOT EXISTS kept_orders (
  market_id VARCHAR(32) NOT NULL,
  order_id VARCHAR(32) NOT NULL,
  status VARCHAR(20) NOT NULL,
  PRIMARY KEY (market_id, order_id, status),
  FOREIGN KEY (market_id, order_id) REFERENCES orders (market_id, id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS day_closings (
  market_id VARCHAR(32) NOT NULL,
  market_day_id VARCHAR(32) NOT NULL,
  seq BIGINT NOT NULL,
  float_cents BIGINT NOT NULL,
  cash_cents BIGINT NOT NULL,
  check_cents BIGINT NOT NULL,
  ebt_cents BIGINT NOT NULL,
  voucher_cents BIGINT NOT NULL,
  counted_cents BIGINT NOT NULL,
  note VARCHAR(200) NOT NULL,
  actor_name VARCHAR(255) NOT NULL,
  created_at BIGINT NOT NULL,
  PRIMARY KEY (market_id, market_day_id),
  UNIQUE (market_id, seq),
  FOREIGN KEY (market_id, market_day_id) REFERENCES market_days (market_id, id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS changes (
  market_id VARCHAR(32) NOT NULL,
  id VARCHAR(32) NOT NULL,
  topic VARCHAR(20) NOT NULL,
  note VARCHAR(500) NOT NULL,
  actor_id VARCHAR(32) NOT NULL,
  actor_name VARCHAR(255) NOT NULL,
  created_at BIGINT NOT NULL,
  PRIMARY KEY (market_id, id),
  FOREIGN KEY (market_id) REFERENCES markets (id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
