-- +goose Up
-- MySQL commits each table by itself, so IF NOT EXISTS lets an interrupted run resume.
-- Times are microseconds since 1970 in UTC, with 0 for "never".
-- Money is in cents, quantities in thousandths, rates in parts per million.

CREATE TABLE IF NOT EXISTS stamps (
  name VARCHAR(32) NOT NULL,
  value VARCHAR(255) NOT NULL,
  PRIMARY KEY (name)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS markets (
  id VARCHAR(32) NOT NULL,
  slug VARCHAR(64) NOT NULL,
  name VARCHAR(100) NOT NULL,
  approval VARCHAR(20) NOT NULL,
  time_zone VARCHAR(64) NOT NULL,
  currency VARCHAR(20) NOT NULL,
  fee_ppm BIGINT NOT NULL,
  fee_label VARCHAR(64) NOT NULL,
  settle_delay_ns BIGINT NOT NULL,
  requires_card BOOLEAN NOT NULL,
  allows_pay_at_pickup BOOLEAN NOT NULL,
  bars_overdue BOOLEAN NOT NULL,
  stripe_account VARCHAR(255) NOT NULL,
  publishable_key VARCHAR(255) NOT NULL,
  sealed_secret_key TEXT NOT NULL,
  sealed_webhook_secret TEXT NOT NULL,
  sealed_history_key TEXT NOT NULL,
  pause_cause VARCHAR(20) NOT NULL,
  paused_at BIGINT NOT NULL,
  pause_told_cause VARCHAR(20) NOT NULL,
  pause_told_at BIGINT NOT NULL,
  created_at BIGINT NOT NULL,
  PRIMARY KEY (id),
  UNIQUE (slug)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS growers (
  market_id VARCHAR(32) NOT NULL,
  id VARCHAR(32) NOT NULL,
  name VARCHAR(100) NOT NULL,
  about VARCHAR(500) NOT NULL,
  commission_ppm BIGINT NOT NULL,
  PRIMARY KEY (market_id, id),
  UNIQUE (market_id, name),
  FOREIGN KEY (market_id) REFERENCES markets (id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS people (
  market_id VARCHAR(32) NOT NULL,
  id VARCHAR(32) NOT NULL,
  email VARCHAR(255) NOT NULL,
  name VARCHAR(100) NOT NULL,
  password_hash VARCHAR(255) NOT NULL,
  role VARCHAR(20) NOT NULL,
  grower_id VARCHAR(32),
  created_at BIGINT NOT NULL,
  PRIMARY KEY (market_id, id),
  UNIQUE (market_id, email),
  FOREIGN KEY (market_id) REFERENCES markets (id),
  FOREIGN KEY (market_id, grower_id) REFERENCES growers (market_id, id),
  INDEX people_by_role (market_id, role, id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS tokens (
  market_id VARCHAR(32) NOT NULL,
  token_hash VARCHAR(64) NOT NULL,
  person_id VARCHAR(32) NOT NULL,
  purpose VARCHAR(20) NOT NULL,
  expires_at BIGINT NOT NULL,
  PRIMARY KEY (market_id, token_hash),
  FOREIGN KEY (market_id, person_id) REFERENCES people (market_id, id),
  INDEX tokens_by_person (market_id, person_id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS submissions (
  market_id VARCHAR(32) NOT NULL,
  shopper_id VARCHAR(32) NOT NULL,
  submission_key VARCHAR(64) NOT NULL,
  created_at BIGINT NOT NULL,
  PRIMARY KEY (market_id, shopper_id, submission_key),
  FOREIGN KEY (market_id, shopper_id) REFERENCES people (market_id, id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS products (
  market_id VARCHAR(32) NOT NULL,
  id VARCHAR(32) NOT NULL,
  grower_id VARCHAR(32) NOT NULL,
  name VARCHAR(100) NOT NULL,
  about VARCHAR(500) NOT NULL,
  category VARCHAR(64) NOT NULL,
  unit VARCHAR(64) NOT NULL,
  price_cents BIGINT NOT NULL,
  stock BIGINT,
  by_weight BOOLEAN NOT NULL,
  tax_ppm BIGINT NOT NULL,
  active BOOLEAN NOT NULL,
  PRIMARY KEY (market_id, id),
  CHECK (stock >= 0),
  FOREIGN KEY (market_id, grower_id) REFERENCES growers (market_id, id),
  INDEX products_by_grower (market_id, grower_id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS market_days (
  market_id VARCHAR(32) NOT NULL,
  id VARCHAR(32) NOT NULL,
  opens_at BIGINT NOT NULL,
  closes_at BIGINT NOT NULL,
  pickup_at BIGINT NOT NULL,
  PRIMARY KEY (market_id, id),
  FOREIGN KEY (market_id) REFERENCES markets (id),
  INDEX market_days_by_closing (market_id, closes_at)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS cart_items (
  market_id VARCHAR(32) NOT NULL,
  shopper_id VARCHAR(32) NOT NULL,
  product_id VARCHAR(32) NOT NULL,
  quantity BIGINT NOT NULL,
  PRIMARY KEY (market_id, shopper_id, product_id),
  FOREIGN KEY (market_id, shopper_id) REFERENCES people (market_id, id),
  FOREIGN KEY (market_id, product_id) REFERENCES products (market_id, id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS cards (
  market_id VARCHAR(32) NOT NULL,
  shopper_id VARCHAR(32) NOT NULL,
  stripe_account VARCHAR(255) NOT NULL,
  customer_id VARCHAR(255) NOT NULL,
  method_id VARCHAR(255) NOT NULL,
  brand VARCHAR(64) NOT NULL,
  last4 VARCHAR(20) NOT NULL,
  funding VARCHAR(20) NOT NULL,
  exp_month BIGINT NOT NULL,
  exp_year BIGINT NOT NULL,
  removed_at BIGINT NOT NULL,
  busy_until BIGINT NOT NULL,
  version BIGINT NOT NULL,
  PRIMARY KEY (market_id, shopper_id),
  FOREIGN KEY (market_id, shopper_id) REFERENCES people (market_id, id),
  INDEX cards_by_customer (market_id, customer_id),
  INDEX cards_by_method (market_id, method_id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS consents (
  market_id VARCHAR(32) NOT NULL,
  id VARCHAR(32) NOT NULL,
  shopper_id VARCHAR(32) NOT NULL,
  method_id VARCHAR(255) NOT NULL,
  brand VARCHAR(64) NOT NULL,
  last4 VARCHAR(20) NOT NULL,
  wording TEXT NOT NULL,
  address VARCHAR(64) NOT NULL,
  created_at BIGINT NOT NULL,
  PRIMARY KEY (market_id, id),
  FOREIGN KEY (market_id, shopper_id) REFERENCES people (market_id, id),
  INDEX consents_by_shopper (market_id, shopper_id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

-- open_slot holds the shopper's id while a payment blocks their next one, and
-- paid_intent the intent's id once its money is booked. Both are unique.
CREATE TABLE IF NOT EXISTS payments (
  market_id VARCHAR(32) NOT NULL,
  id VARCHAR(32) NOT NULL,
  shopper_id VARCHAR(32) NOT NULL,
  status VARCHAR(64) NOT NULL,
  amount_cents BIGINT NOT NULL,
  fee_cents BIGINT NOT NULL,
  excess_cents BIGINT NOT NULL,
  refunded_cents BIGINT NOT NULL,
  provider_fee_cents BIGINT NOT NULL,
  provider_fee_known BOOLEAN NOT NULL,
  currency VARCHAR(20) NOT NULL,
  provider VARCHAR(20) NOT NULL,
  stripe_account VARCHAR(255) NOT NULL,
  customer_id VARCHAR(255) NOT NULL,
  method_id VARCHAR(255) NOT NULL,
  brand VARCHAR(64) NOT NULL,
  last4 VARCHAR(20) NOT NULL,
  request MEDIUMTEXT NOT NULL,
  idempotency_key VARCHAR(64) NOT NULL,
  intent_id VARCHAR(255) NOT NULL,
  first_sent_at BIGINT NOT NULL,
  send_deadline BIGINT NOT NULL,
  sends BIGINT NOT NULL,
  last_answer VARCHAR(20) NOT NULL,
  last_error VARCHAR(500) NOT NULL,
  saw_server_error BOOLEAN NOT NULL,
  decline_code VARCHAR(64) NOT NULL,
  waiting_since BIGINT NOT NULL,
  set_aside_at BIGINT NOT NULL,
  linked_to VARCHAR(64) NOT NULL,
  open_slot VARCHAR(32),
  paid_intent VARCHAR(255),
  version BIGINT NOT NULL,
  history_seal VARCHAR(64) NOT NULL,
  created_at BIGINT NOT NULL,
  PRIMARY KEY (market_id, id),
  UNIQUE (market_id, open_slot),
  UNIQUE (market_id, paid_intent),
  FOREIGN KEY (market_id, shopper_id) REFERENCES people (market_id, id),
  INDEX payments_by_shopper (market_id, shopper_id, id),
  INDEX payments_by_status (market_id, status, id),
  INDEX payments_by_provider_fee (market_id, provider_fee_known, status)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS payment_history (
  market_id VARCHAR(32) NOT NULL,
  payment_id VARCHAR(32) NOT NULL,
  seq BIGINT NOT NULL,
  from_status VARCHAR(64) NOT NULL,
  to_status VARCHAR(64) NOT NULL,
  source VARCHAR(20) NOT NULL,
  note VARCHAR(500) NOT NULL,
  created_at BIGINT NOT NULL,
  mac VARCHAR(64) NOT NULL,
  PRIMARY KEY (market_id, payment_id, seq),
  FOREIGN KEY (market_id, payment_id) REFERENCES payments (market_id, id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

-- One column names the open payment, so an order can be in at most one.
CREATE TABLE IF NOT EXISTS orders (
  market_id VARCHAR(32) NOT NULL,
  id VARCHAR(32) NOT NULL,
  shopper_id VARCHAR(32) NOT NULL,
  market_day_id VARCHAR(32) NOT NULL,
  status VARCHAR(20) NOT NULL,
  pay_by VARCHAR(20) NOT NULL,
  fee_ppm BIGINT NOT NULL,
  fee_label VARCHAR(64) NOT NULL,
  checkout_key VARCHAR(64) NOT NULL,
  total_cents BIGINT NOT NULL,
  paid_cents BIGINT NOT NULL,
  unsettled BOOLEAN NOT NULL,
  open_payment_id VARCHAR(32),
  problem VARCHAR(20) NOT NULL,
  problem_note VARCHAR(500) NOT NULL,
  placed_at BIGINT NOT NULL,
  picked_up_at BIGINT NOT NULL,
  picked_up_by VARCHAR(100) NOT NULL,
  due_at BIGINT NOT NULL,
  settling_since BIGINT NOT NULL,
  PRIMARY KEY (market_id, id),
  UNIQUE (market_id, shopper_id, checkout_key),
  CHECK (paid_cents >= 0 AND paid_cents <= total_cents),
  FOREIGN KEY (market_id, shopper_id) REFERENCES people (market_id, id),
  FOREIGN KEY (market_id, market_day_id) REFERENCES market_days (market_id, id),
  FOREIGN KEY (market_id, open_payment_id) REFERENCES payments (market_id, id),
  INDEX orders_by_shopper (market_id, shopper_id, id),
  INDEX orders_by_unsettled (market_id, unsettled, shopper_id),
  INDEX orders_by_day (market_id, market_day_id, id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS order_lines (
  market_id VARCHAR(32) NOT NULL,
  id VARCHAR(32) NOT NULL,
  order_id VARCHAR(32) NOT NULL,
  product_id VARCHAR(32) NOT NULL,
  grower_id VARCHAR(32) NOT NULL,
  name VARCHAR(100) NOT NULL,
  grower_name VARCHAR(100) NOT NULL,
  unit VARCHAR(64) NOT NULL,
  by_weight BOOLEAN NOT NULL,
  extra BOOLEAN NOT NULL,
  price_cents BIGINT NOT NULL,
  tax_ppm BIGINT NOT NULL,
  commission_ppm BIGINT NOT NULL,
  ordered BIGINT NOT NULL,
  packed BIGINT,
  refunded BIGINT NOT NULL,
  PRIMARY KEY (market_id, id),
  FOREIGN KEY (market_id, order_id) REFERENCES orders (market_id, id),
  FOREIGN KEY (market_id, product_id) REFERENCES products (market_id, id),
  FOREIGN KEY (market_id, grower_id) REFERENCES growers (market_id, id),
  INDEX order_lines_by_order (market_id, order_id, id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS order_history (
  market_id VARCHAR(32) NOT NULL,
  order_id VARCHAR(32) NOT NULL,
  seq BIGINT NOT NULL,
  line_id VARCHAR(64) NOT NULL,
  quantity_before BIGINT,
  quantity_after BIGINT,
  note VARCHAR(500) NOT NULL,
  actor_id VARCHAR(64) NOT NULL,
  actor_name VARCHAR(100) NOT NULL,
  created_at BIGINT NOT NULL,
  PRIMARY KEY (market_id, order_id, seq),
  FOREIGN KEY (market_id, order_id) REFERENCES orders (market_id, id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS payment_shares (
  market_id VARCHAR(32) NOT NULL,
  payment_id VARCHAR(32) NOT NULL,
  order_id VARCHAR(32) NOT NULL,
  card_cents BIGINT NOT NULL,
  fee_cents BIGINT NOT NULL,
  PRIMARY KEY (market_id, payment_id, order_id),
  FOREIGN KEY (market_id, payment_id) REFERENCES payments (market_id, id),
  FOREIGN KEY (market_id, order_id) REFERENCES orders (market_id, id),
  INDEX payment_shares_by_order (market_id, order_id, payment_id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS tenders (
  market_id VARCHAR(32) NOT NULL,
  id VARCHAR(32) NOT NULL,
  order_id VARCHAR(32) NOT NULL,
  method VARCHAR(20) NOT NULL,
  payment_id VARCHAR(32),
  amount_cents BIGINT NOT NULL,
  released_cents BIGINT NOT NULL,
  credited_cents BIGINT NOT NULL,
  refunded_cents BIGINT NOT NULL,
  disputed_cents BIGINT NOT NULL,
  fee_cents BIGINT NOT NULL,
  to_card_cents BIGINT NOT NULL,
  fee_returned_cents BIGINT NOT NULL,
  note VARCHAR(255) NOT NULL,
  actor_name VARCHAR(100) NOT NULL,
  created_at BIGINT NOT NULL,
  PRIMARY KEY (market_id, id),
  UNIQUE (market_id, payment_id, order_id),
  CHECK (released_cents + refunded_cents + disputed_cents <= amount_cents),
  CHECK (fee_returned_cents <= fee_cents),
  FOREIGN KEY (market_id, order_id) REFERENCES orders (market_id, id),
  FOREIGN KEY (market_id, payment_id) REFERENCES payments (market_id, id),
  INDEX tenders_by_order (market_id, order_id, id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS dunning (
  market_id VARCHAR(32) NOT NULL,
  shopper_id VARCHAR(32) NOT NULL,
  card VARCHAR(500) NOT NULL,
  tries BIGINT NOT NULL,
  declines BIGINT NOT NULL,
  hard BOOLEAN NOT NULL,
  asked BOOLEAN NOT NULL,
  reason VARCHAR(500) NOT NULL,
  retry_at BIGINT NOT NULL,
  hold_until BIGINT NOT NULL,
  PRIMARY KEY (market_id, shopper_id),
  FOREIGN KEY (market_id, shopper_id) REFERENCES people (market_id, id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS refunds (
  market_id VARCHAR(32) NOT NULL,
  id VARCHAR(32) NOT NULL,
  shopper_id VARCHAR(32) NOT NULL,
  order_id VARCHAR(32) NOT NULL,
  bearer VARCHAR(20) NOT NULL,
  goods_cents BIGINT NOT NULL,
  card_cents BIGINT NOT NULL,
  fee_cents BIGINT NOT NULL,
  credit_cents BIGINT NOT NULL,
  desk_cents BIGINT NOT NULL,
  reason VARCHAR(255) NOT NULL,
  actor_name VARCHAR(100) NOT NULL,
  created_at BIGINT NOT NULL,
  PRIMARY KEY (market_id, id),
  FOREIGN KEY (market_id, shopper_id) REFERENCES people (market_id, id),
  FOREIGN KEY (market_id, order_id) REFERENCES orders (market_id, id),
  INDEX refunds_by_shopper (market_id, shopper_id),
  INDEX refunds_by_order (market_id, order_id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS refund_lines (
  market_id VARCHAR(32) NOT NULL,
  refund_id VARCHAR(32) NOT NULL,
  line_id VARCHAR(32) NOT NULL,
  quantity BIGINT NOT NULL,
  amount_cents BIGINT NOT NULL,
  tax_cents BIGINT NOT NULL,
  commission_cents BIGINT NOT NULL,
  PRIMARY KEY (market_id, refund_id, line_id),
  FOREIGN KEY (market_id, refund_id) REFERENCES refunds (market_id, id),
  FOREIGN KEY (market_id, line_id) REFERENCES order_lines (market_id, id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS card_refunds (
  market_id VARCHAR(32) NOT NULL,
  id VARCHAR(32) NOT NULL,
  shopper_id VARCHAR(32) NOT NULL,
  payment_id VARCHAR(32) NOT NULL,
  order_id VARCHAR(32),
  cause VARCHAR(20) NOT NULL,
  status VARCHAR(20) NOT NULL,
  amount_cents BIGINT NOT NULL,
  surplus_cents BIGINT NOT NULL,
  credited_cents BIGINT NOT NULL,
  intent_id VARCHAR(255) NOT NULL,
  idempotency_key VARCHAR(64) NOT NULL,
  provider_id VARCHAR(255),
  first_sent_at BIGINT NOT NULL,
  send_deadline BIGINT NOT NULL,
  sends BIGINT NOT NULL,
  last_answer VARCHAR(20) NOT NULL,
  last_error VARCHAR(500) NOT NULL,
  saw_server_error BOOLEAN NOT NULL,
  set_aside_at BIGINT NOT NULL,
  created_at BIGINT NOT NULL,
  PRIMARY KEY (market_id, id),
  UNIQUE (market_id, provider_id),
  FOREIGN KEY (market_id, shopper_id) REFERENCES people (market_id, id),
  FOREIGN KEY (market_id, payment_id) REFERENCES payments (market_id, id),
  FOREIGN KEY (market_id, order_id) REFERENCES orders (market_id, id),
  INDEX card_refunds_by_payment (market_id, payment_id),
  INDEX card_refunds_by_shopper (market_id, shopper_id),
  INDEX card_refunds_by_status (market_id, status)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS disputes (
  market_id VARCHAR(32) NOT NULL,
  id VARCHAR(255) NOT NULL,
  shopper_id VARCHAR(32) NOT NULL,
  payment_id VARCHAR(32) NOT NULL,
  status VARCHAR(20) NOT NULL,
  reason VARCHAR(64) NOT NULL,
  amount_cents BIGINT NOT NULL,
  withdrawn_cents BIGINT NOT NULL,
  fee_cents BIGINT NOT NULL,
  respond_by BIGINT NOT NULL,
  created_at BIGINT NOT NULL,
  PRIMARY KEY (market_id, id),
  FOREIGN KEY (market_id, shopper_id) REFERENCES people (market_id, id),
  FOREIGN KEY (market_id, payment_id) REFERENCES payments (market_id, id),
  INDEX disputes_by_payment (market_id, payment_id),
  INDEX disputes_by_shopper (market_id, shopper_id),
  INDEX disputes_by_status (market_id, status)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS ledger_entries (
  market_id VARCHAR(32) NOT NULL,
  id VARCHAR(32) NOT NULL,
  shopper_id VARCHAR(32),
  kind VARCHAR(20) NOT NULL,
  memo VARCHAR(500) NOT NULL,
  actor_name VARCHAR(100) NOT NULL,
  created_at BIGINT NOT NULL,
  PRIMARY KEY (market_id, id),
  FOREIGN KEY (market_id, shopper_id) REFERENCES people (market_id, id),
  INDEX ledger_entries_by_shopper (market_id, shopper_id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS ledger_postings (
  market_id VARCHAR(32) NOT NULL,
  entry_id VARCHAR(32) NOT NULL,
  seq BIGINT NOT NULL,
  account VARCHAR(20) NOT NULL,
  shopper_id VARCHAR(64) NOT NULL,
  order_id VARCHAR(64) NOT NULL,
  payment_id VARCHAR(64) NOT NULL,
  grower_id VARCHAR(64) NOT NULL,
  amount_cents BIGINT NOT NULL,
  PRIMARY KEY (market_id, entry_id, seq),
  FOREIGN KEY (market_id, entry_id) REFERENCES ledger_entries (market_id, id),
  INDEX ledger_postings_by_shopper (market_id, shopper_id, account, entry_id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS outbox (
  market_id VARCHAR(32) NOT NULL,
  kind VARCHAR(20) NOT NULL,
  subject VARCHAR(255) NOT NULL,
  lane VARCHAR(20) NOT NULL,
  run_at BIGINT NOT NULL,
  leased_until BIGINT NOT NULL,
  lease VARCHAR(64) NOT NULL,
  failures BIGINT NOT NULL,
  version BIGINT NOT NULL,
  PRIMARY KEY (market_id, kind, subject),
  FOREIGN KEY (market_id) REFERENCES markets (id),
  INDEX outbox_by_ready (market_id, lane, leased_until, run_at),
  INDEX outbox_by_leases (leased_until)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS mails (
  market_id VARCHAR(32) NOT NULL,
  id VARCHAR(32) NOT NULL,
  person_id VARCHAR(32) NOT NULL,
  address VARCHAR(255) NOT NULL,
  subject VARCHAR(255) NOT NULL,
  sealed_body MEDIUMTEXT NOT NULL,
  sent_at BIGINT NOT NULL,
  created_at BIGINT NOT NULL,
  PRIMARY KEY (market_id, id),
  FOREIGN KEY (market_id, person_id) REFERENCES people (market_id, id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS stripe_events (
  market_id VARCHAR(32) NOT NULL,
  id VARCHAR(255) NOT NULL,
  type VARCHAR(255) NOT NULL,
  sealed_body MEDIUMTEXT NOT NULL,
  received_at BIGINT NOT NULL,
  applied_at BIGINT NOT NULL,
  PRIMARY KEY (market_id, id),
  FOREIGN KEY (market_id) REFERENCES markets (id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS alerts (
  market_id VARCHAR(32) NOT NULL,
  id VARCHAR(32) NOT NULL,
  kind VARCHAR(20) NOT NULL,
  subject VARCHAR(255) NOT NULL,
  payment_id VARCHAR(64) NOT NULL,
  message TEXT NOT NULL,
  created_at BIGINT NOT NULL,
  cleared_at BIGINT NOT NULL,
  cleared_by VARCHAR(100) NOT NULL,
  PRIMARY KEY (market_id, id),
  UNIQUE (market_id, kind, subject),
  FOREIGN KEY (market_id) REFERENCES markets (id),
  INDEX alerts_by_open (market_id, cleared_at, id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS reconciliations (
  market_id VARCHAR(32) NOT NULL,
  covered_until BIGINT NOT NULL,
  PRIMARY KEY (market_id),
  FOREIGN KEY (market_id) REFERENCES markets (id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
