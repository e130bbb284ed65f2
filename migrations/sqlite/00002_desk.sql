-- +goose Up
ALTER TABLE markets ADD COLUMN logo_id TEXT NOT NULL DEFAULT '';
ALTER TABLE markets ADD COLUMN welcome TEXT NOT NULL DEFAULT '';
ALTER TABLE markets ADD COLUMN commission_ppm INTEGER NOT NULL DEFAULT 0;
ALTER TABLE markets ADD COLUMN fee_credit_only INTEGER NOT NULL DEFAULT 0;
ALTER TABLE products ADD COLUMN snap INTEGER NOT NULL DEFAULT 0;
ALTER TABLE orders ADD COLUMN place TEXT NOT NULL DEFAULT '';
ALTER TABLE orders ADD COLUMN fee_credit_only INTEGER NOT NULL DEFAULT 0;
ALTER TABLE orders ADD COLUMN walk_up INTEGER NOT NULL DEFAULT 0;
ALTER TABLE order_lines ADD COLUMN snap INTEGER NOT NULL DEFAULT 0;
ALTER TABLE order_lines ADD COLUMN ebt_cents INTEGER NOT NULL DEFAULT 0;
ALTER TABLE order_lines ADD COLUMN markdown_cents INTEGER NOT NULL DEFAULT 0;
ALTER TABLE order_lines ADD COLUMN beyond_stock INTEGER NOT NULL DEFAULT 0;
ALTER TABLE order_lines ADD COLUMN replaces TEXT NOT NULL DEFAULT '';
ALTER TABLE tenders ADD COLUMN due_back_cents INTEGER NOT NULL DEFAULT 0;
ALTER TABLE refunds ADD COLUMN ebt_cents INTEGER NOT NULL DEFAULT 0;
CREATE INDEX orders_by_status ON orders (market_id, status, market_day_id);
CREATE INDEX tenders_by_due_back ON tenders (market_id, due_back_cents);

-- A debt with no goods has no market day, product or grower.
ALTER TABLE orders ALTER COLUMN market_day_id DROP NOT NULL;
ALTER TABLE order_lines ALTER COLUMN product_id DROP NOT NULL;
ALTER TABLE order_lines ALTER COLUMN grower_id DROP NOT NULL;

CREATE TABLE kept_orders (
  market_id TEXT NOT NULL,
  order_id TEXT NOT NULL,
  status TEXT NOT NULL,
  PRIMARY KEY (market_id, order_id, status),
  FOREIGN KEY (market_id, order_id) REFERENCES orders (market_id, id)
) STRICT;

CREATE TABLE day_closings (
  market_id TEXT NOT NULL,
  market_day_id TEXT NOT NULL,
  seq INTEGER NOT NULL,
  float_cents INTEGER NOT NULL,
  cash_cents INTEGER NOT NULL,
  check_cents INTEGER NOT NULL,
  ebt_cents INTEGER NOT NULL,
  voucher_cents INTEGER NOT NULL,
  counted_cents INTEGER NOT NULL,
  note TEXT NOT NULL,
  actor_name TEXT NOT NULL,
  created_at INTEGER NOT NULL,
  PRIMARY KEY (market_id, market_day_id),
  UNIQUE (market_id, seq),
  FOREIGN KEY (market_id, market_day_id) REFERENCES market_days (market_id, id)
) STRICT;

CREATE TABLE changes (
  market_id TEXT NOT NULL,
  id TEXT NOT NULL,
  topic TEXT NOT NULL,
  note TEXT NOT NULL,
  actor_id TEXT NOT NULL,
  actor_name TEXT NOT NULL,
  created_at INTEGER NOT NULL,
  PRIMARY KEY (market_id, id),
  FOREIGN KEY (market_id) REFERENCES markets (id)
) STRICT;
