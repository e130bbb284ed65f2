-- +goose Up
-- Times are microseconds since 1970 in UTC, with 0 for "never".
-- Money is in cents, quantities in thousandths, rates in parts per million.

CREATE TABLE stamps (
  name TEXT NOT NULL,
  value TEXT NOT NULL,
  PRIMARY KEY (name)
) STRICT;

CREATE TABLE markets (
  id TEXT NOT NULL,
  slug TEXT NOT NULL,
  name TEXT NOT NULL,
  approval TEXT NOT NULL,
  time_zone TEXT NOT NULL,
  currency TEXT NOT NULL,
  fee_ppm INTEGER NOT NULL,
  fee_label TEXT NOT NULL,
  settle_delay_ns INTEGER NOT NULL,
  requires_card INTEGER NOT NULL,
  allows_pay_at_pickup INTEGER NOT NULL,
  bars_overdue INTEGER NOT NULL,
  stripe_account TEXT NOT NULL,
  publishable_key TEXT NOT NULL,
  sealed_secret_key TEXT NOT NULL,
  sealed_webhook_secret TEXT NOT NULL,
  sealed_history_key TEXT NOT NULL,
  pause_cause TEXT NOT NULL,
  paused_at INTEGER NOT NULL,
  pause_told_cause TEXT NOT NULL,
  pause_told_at INTEGER NOT NULL,
  created_at INTEGER NOT NULL,
  PRIMARY KEY (id),
  UNIQUE (slug)
) STRICT;

CREATE TABLE growers (
  market_id TEXT NOT NULL,
  id TEXT NOT NULL,
  name TEXT NOT NULL,
  about TEXT NOT NULL,
  commission_ppm INTEGER NOT NULL,
  PRIMARY KEY (market_id, id),
  UNIQUE (market_id, name),
  FOREIGN KEY (market_id) REFERENCES markets (id)
) STRICT;

CREATE TABLE people (
  market_id TEXT NOT NULL,
  id TEXT NOT NULL,
  email TEXT NOT NULL,
  name TEXT NOT NULL,
  password_hash TEXT NOT NULL,
  role TEXT NOT NULL,
  grower_id TEXT,
  created_at INTEGER NOT NULL,
  PRIMARY KEY (market_id, id),
  UNIQUE (market_id, email),
  FOREIGN KEY (market_id) REFERENCES markets (id),
  FOREIGN KEY (market_id, grower_id) REFERENCES growers (market_id, id)
) STRICT;
CREATE INDEX people_by_role ON people (market_id, role, id);

CREATE TABLE tokens (
  market_id TEXT NOT NULL,
  token_hash TEXT NOT NULL,
  person_id TEXT NOT NULL,
  purpose TEXT NOT NULL,
  expires_at INTEGER NOT NULL,
  PRIMARY KEY (market_id, token_hash),
  FOREIGN KEY (market_id, person_id) REFERENCES people (market_id, id)
) STRICT;
CREATE INDEX tokens_by_person ON tokens (market_id, person_id);

CREATE TABLE submissions (
  market_id TEXT NOT NULL,
  shopper_id TEXT NOT NULL,
  submission_key TEXT NOT NULL,
  created_at INTEGER NOT NULL,
  PRIMARY KEY (market_id, shopper_id, submission_key),
  FOREIGN KEY (market_id, shopper_id) REFERENCES people (market_id, id)
) STRICT;

CREATE TABLE products (
  market_id TEXT NOT NULL,
  id TEXT NOT NULL,
  grower_id TEXT NOT NULL,
  name TEXT NOT NULL,
  about TEXT NOT NULL,
  category TEXT NOT NULL,
  unit TEXT NOT NULL,
  price_cents INTEGER NOT NULL,
  stock INTEGER,
  by_weight INTEGER NOT NULL,
  tax_ppm INTEGER NOT NULL,
  active INTEGER NOT NULL,
  PRIMARY KEY (market_id, id),
  CHECK (stock >= 0),
  FOREIGN KEY (market_id, grower_id) REFERENCES growers (market_id, id)
) STRICT;
CREATE INDEX products_by_grower ON products (market_id, grower_id);

CREATE TABLE market_days (
  market_id TEXT NOT NULL,
  id TEXT NOT NULL,
  opens_at INTEGER NOT NULL,
  closes_at INTEGER NOT NULL,
  pickup_at INTEGER NOT NULL,
  PRIMARY KEY (market_id, id),
  FOREIGN KEY (market_id) REFERENCES markets (id)
) STRICT;
CREATE INDEX market_days_by_closing ON market_days (market_id, closes_at);

CREATE TABLE cart_items (
  market_id TEXT NOT NULL,
  shopper_id TEXT NOT NULL,
  product_id TEXT NOT NULL,
  quantity INTEGER NOT NULL,
  PRIMARY KEY (market_id, shopper_id, product_id),
  FOREIGN KEY (market_id, shopper_id) REFERENCES people (market_id, id),
  FOREIGN KEY (market_id, product_id) REFERENCES products (market_id, id)
) STRICT;

CREATE TABLE cards (
  market_id TEXT NOT NULL,
  shopper_id TEXT NOT NULL,
  stripe_account TEXT NOT NULL,
  customer_id TEXT NOT NULL,
  method_id TEXT NOT NULL,
  brand TEXT NOT NULL,
  last4 TEXT NOT NULL,
  funding TEXT NOT NULL,
  exp_month INTEGER NOT NULL,
  exp_year INTEGER NOT NULL,
  removed_at INTEGER NOT NULL,
  busy_until INTEGER NOT NULL,
  version INTEGER NOT NULL,
  PRIMARY KEY (market_id, shopper_id),
  FOREIGN KEY (market_id, shopper_id) REFERENCES people (market_id, id)
) STRICT;
CREATE INDEX cards_by_customer ON cards (market_id, customer_id);
CREATE INDEX cards_by_method ON cards (market_id, method_id);

CREATE TABLE consents (
  market_id TEXT NOT NULL,
  id TEXT NOT NULL,
  shopper_id TEXT NOT NULL,
  method_id TEXT NOT NULL,
  brand TEXT NOT NULL,
  last4 TEXT NOT NULL,
  wording TEXT NOT NULL,
  address TEXT NOT NULL,
  created_at INTEGER NOT NULL,
  PRIMARY KEY (market_id, id),
  FOREIGN KEY (market_id, shopper_id) REFERENCES people (market_id, id)
) STRICT;
CREATE INDEX consents_by_shopper ON consents (market_id, shopper_id);

-- open_slot holds the shopper's id while a payment blocks their next one, and
-- paid_intent the intent's id once its money is booked. Both are unique.
CREATE TABLE payments (
  market_id TEXT NOT NULL,
  id TEXT NOT NULL,
  shopper_id TEXT NOT NULL,
  status TEXT NOT NULL,
  amount_cents INTEGER NOT NULL,
  fee_cents INTEGER NOT NULL,
  excess_cents INTEGER NOT NULL,
  refunded_cents INTEGER NOT NULL,
  provider_fee_cents INTEGER NOT NULL,
  provider_fee_known INTEGER NOT NULL,
  currency TEXT NOT NULL,
  provider TEXT NOT NULL,
  stripe_account TEXT NOT NULL,
  customer_id TEXT NOT NULL,
  method_id TEXT NOT NULL,
  brand TEXT NOT NULL,
  last4 TEXT NOT NULL,
  request TEXT NOT NULL,
  idempotency_key TEXT NOT NULL,
  intent_id TEXT NOT NULL,
  first_sent_at INTEGER NOT NULL,
  send_deadline INTEGER NOT NULL,
  sends INTEGER NOT NULL,
  last_answer TEXT NOT NULL,
  last_error TEXT NOT NULL,
  saw_server_error INTEGER NOT NULL,
  decline_code TEXT NOT NULL,
  waiting_since INTEGER NOT NULL,
  set_aside_at INTEGER NOT NULL,
  linked_to TEXT NOT NULL,
  open_slot TEXT,
  paid_intent TEXT,
  version INTEGER NOT NULL,
  history_seal TEXT NOT NULL,
  created_at INTEGER NOT NULL,
  PRIMARY KEY (market_id, id),
  UNIQUE (market_id, open_slot),
  UNIQUE (market_id, paid_intent),
  FOREIGN KEY (market_id, shopper_id) REFERENCES people (market_id, id)
) STRICT;
CREATE INDEX payments_by_shopper ON payments (market_id, shopper_id, id);
CREATE INDEX payments_by_status ON payments (market_id, status, id);
CREATE INDEX payments_by_provider_fee ON payments (market_id, provider_fee_known, status);

CREATE TABLE payment_history (
  market_id TEXT NOT NULL,
  payment_id TEXT NOT NULL,
  seq INTEGER NOT NULL,
  from_status TEXT NOT NULL,
  to_status TEXT NOT NULL,
  source TEXT NOT NULL,
  note TEXT NOT NULL,
  created_at INTEGER NOT NULL,
  mac TEXT NOT NULL,
  PRIMARY KEY (market_id, payment_id, seq),
  FOREIGN KEY (market_id, payment_id) REFERENCES payments (market_id, id)
) STRICT;

-- One column names the open payment, so an order can be in at most one.
CREATE TABLE orders (
  market_id TEXT NOT NULL,
  id TEXT NOT NULL,
  shopper_id TEXT NOT NULL,
  market_day_id TEXT NOT NULL,
  status TEXT NOT NULL,
  pay_by TEXT NOT NULL,
  fee_ppm INTEGER NOT NULL,
  fee_label TEXT NOT NULL,
  checkout_key TEXT NOT NULL,
  total_cents INTEGER NOT NULL,
  paid_cents INTEGER NOT NULL,
  unsettled INTEGER NOT NULL,
  open_payment_id TEXT,
  problem TEXT NOT NULL,
  problem_note TEXT NOT NULL,
  placed_at INTEGER NOT NULL,
  picked_up_at INTEGER NOT NULL,
  picked_up_by TEXT NOT NULL,
  due_at INTEGER NOT NULL,
  settling_since INTEGER NOT NULL,
  PRIMARY KEY (market_id, id),
  UNIQUE (market_id, shopper_id, checkout_key),
  CHECK (paid_cents >= 0 AND paid_cents <= total_cents),
  FOREIGN KEY (market_id, shopper_id) REFERENCES people (market_id, id),
  FOREIGN KEY (market_id, market_day_id) REFERENCES market_days (market_id, id),
  FOREIGN KEY (market_id, open_payment_id) REFERENCES payments (market_id, id)
) STRICT;
CREATE INDEX orders_by_shopper ON orders (market_id, shopper_id, id);
CREATE INDEX orders_by_unsettled ON orders (market_id, unsettled, shopper_id);
CREATE INDEX orders_by_day ON orders (market_id, market_day_id, id);

CREATE TABLE order_lines (
  market_id TEXT NOT NULL,
  id TEXT NOT NULL,
  order_id TEXT NOT NULL,
  product_id TEXT NOT NULL,
  grower_id TEXT NOT NULL,
  name TEXT NOT NULL,
  grower_name TEXT NOT NULL,
  unit TEXT NOT NULL,
  by_weight INTEGER NOT NULL,
  extra INTEGER NOT NULL,
  price_cents INTEGER NOT NULL,
  tax_ppm INTEGER NOT NULL,
  commission_ppm INTEGER NOT NULL,
  ordered INTEGER NOT NULL,
  packed INTEGER,
  refunded INTEGER NOT NULL,
  PRIMARY KEY (market_id, id),
  FOREIGN KEY (market_id, order_id) REFERENCES orders (market_id, id),
  FOREIGN KEY (market_id, product_id) REFERENCES products (market_id, id),
  FOREIGN KEY (market_id, grower_id) REFERENCES growers (market_id, id)
) STRICT;
CREATE INDEX order_lines_by_order ON order_lines (market_id, order_id, id);

CREATE TABLE order_history (
  market_id TEXT NOT NULL,
  order_id TEXT NOT NULL,
  seq INTEGER NOT NULL,
  line_id TEXT NOT NULL,
  quantity_before INTEGER,
  quantity_after INTEGER,
  note TEXT NOT NULL,
  actor_id TEXT NOT NULL,
  actor_name TEXT NOT NULL,
  created_at INTEGER NOT NULL,
  PRIMARY KEY (market_id, order_id, seq),
  FOREIGN KEY (market_id, order_id) REFERENCES orders (market_id, id)
) STRICT;

CREATE TABLE payment_shares (
  market_id TEXT NOT NULL,
  payment_id TEXT NOT NULL,
  order_id TEXT NOT NULL,
  card_cents INTEGER NOT NULL,
  fee_cents INTEGER NOT NULL,
  PRIMARY KEY (market_id, payment_id, order_id),
  FOREIGN KEY (market_id, payment_id) REFERENCES payments (market_id, id),
  FOREIGN KEY (market_id, order_id) REFERENCES orders (market_id, id)
) STRICT;
CREATE INDEX payment_shares_by_order ON payment_shares (market_id, order_id, payment_id);

CREATE TABLE tenders (
  market_id TEXT NOT NULL,
  id TEXT NOT NULL,
  order_id TEXT NOT NULL,
  method TEXT NOT NULL,
  payment_id TEXT,
  amount_cents INTEGER NOT NULL,
  released_cents INTEGER NOT NULL,
  credited_cents INTEGER NOT NULL,
  refunded_cents INTEGER NOT NULL,
  disputed_cents INTEGER NOT NULL,
  fee_cents INTEGER NOT NULL,
  to_card_cents INTEGER NOT NULL,
  fee_returned_cents INTEGER NOT NULL,
  note TEXT NOT NULL,
  actor_name TEXT NOT NULL,
  created_at INTEGER NOT NULL,
  PRIMARY KEY (market_id, id),
  UNIQUE (market_id, payment_id, order_id),
  CHECK (released_cents + refunded_cents + disputed_cents <= amount_cents),
  CHECK (fee_returned_cents <= fee_cents),
  FOREIGN KEY (market_id, order_id) REFERENCES orders (market_id, id),
  FOREIGN KEY (market_id, payment_id) REFERENCES payments (market_id, id)
) STRICT;
CREATE INDEX tenders_by_order ON tenders (market_id, order_id, id);

CREATE TABLE dunning (
  market_id TEXT NOT NULL,
  shopper_id TEXT NOT NULL,
  card TEXT NOT NULL,
  tries INTEGER NOT NULL,
  declines INTEGER NOT NULL,
  hard INTEGER NOT NULL,
  asked INTEGER NOT NULL,
  reason TEXT NOT NULL,
  retry_at INTEGER NOT NULL,
  hold_until INTEGER NOT NULL,
  PRIMARY KEY (market_id, shopper_id),
  FOREIGN KEY (market_id, shopper_id) REFERENCES people (market_id, id)
) STRICT;

CREATE TABLE refunds (
  market_id TEXT NOT NULL,
  id TEXT NOT NULL,
  shopper_id TEXT NOT NULL,
  order_id TEXT NOT NULL,
  bearer TEXT NOT NULL,
  goods_cents INTEGER NOT NULL,
  card_cents INTEGER NOT NULL,
  fee_cents INTEGER NOT NULL,
  credit_cents INTEGER NOT NULL,
  desk_cents INTEGER NOT NULL,
  reason TEXT NOT NULL,
  actor_name TEXT NOT NULL,
  created_at INTEGER NOT NULL,
  PRIMARY KEY (market_id, id),
  FOREIGN KEY (market_id, shopper_id) REFERENCES people (market_id, id),
  FOREIGN KEY (market_id, order_id) REFERENCES orders (market_id, id)
) STRICT;
CREATE INDEX refunds_by_shopper ON refunds (market_id, shopper_id);
CREATE INDEX refunds_by_order ON refunds (market_id, order_id);

CREATE TABLE refund_lines (
  market_id TEXT NOT NULL,
  refund_id TEXT NOT NULL,
  line_id TEXT NOT NULL,
  quantity INTEGER NOT NULL,
  amount_cents INTEGER NOT NULL,
  tax_cents INTEGER NOT NULL,
  commission_cents INTEGER NOT NULL,
  PRIMARY KEY (market_id, refund_id, line_id),
  FOREIGN KEY (market_id, refund_id) REFERENCES refunds (market_id, id),
  FOREIGN KEY (market_id, line_id) REFERENCES order_lines (market_id, id)
) STRICT;

CREATE TABLE card_refunds (
  market_id TEXT NOT NULL,
  id TEXT NOT NULL,
  shopper_id TEXT NOT NULL,
  payment_id TEXT NOT NULL,
  order_id TEXT,
  cause TEXT NOT NULL,
  status TEXT NOT NULL,
  amount_cents INTEGER NOT NULL,
  surplus_cents INTEGER NOT NULL,
  credited_cents INTEGER NOT NULL,
  intent_id TEXT NOT NULL,
  idempotency_key TEXT NOT NULL,
  provider_id TEXT,
  first_sent_at INTEGER NOT NULL,
  send_deadline INTEGER NOT NULL,
  sends INTEGER NOT NULL,
  last_answer TEXT NOT NULL,
  last_error TEXT NOT NULL,
  saw_server_error INTEGER NOT NULL,
  set_aside_at INTEGER NOT NULL,
  created_at INTEGER NOT NULL,
  PRIMARY KEY (market_id, id),
  UNIQUE (market_id, provider_id),
  FOREIGN KEY (market_id, shopper_id) REFERENCES people (market_id, id),
  FOREIGN KEY (market_id, payment_id) REFERENCES payments (market_id, id),
  FOREIGN KEY (market_id, order_id) REFERENCES orders (market_id, id)
) STRICT;
CREATE INDEX card_refunds_by_payment ON card_refunds (market_id, payment_id);
CREATE INDEX card_refunds_by_shopper ON card_refunds (market_id, shopper_id);
CREATE INDEX card_refunds_by_status ON card_refunds (market_id, status);

CREATE TABLE disputes (
  market_id TEXT NOT NULL,
  id TEXT NOT NULL,
  shopper_id TEXT NOT NULL,
  payment_id TEXT NOT NULL,
  status TEXT NOT NULL,
  reason TEXT NOT NULL,
  amount_cents INTEGER NOT NULL,
  withdrawn_cents INTEGER NOT NULL,
  fee_cents INTEGER NOT NULL,
  respond_by INTEGER NOT NULL,
  created_at INTEGER NOT NULL,
  PRIMARY KEY (market_id, id),
  FOREIGN KEY (market_id, shopper_id) REFERENCES people (market_id, id),
  FOREIGN KEY (market_id, payment_id) REFERENCES payments (market_id, id)
) STRICT;
CREATE INDEX disputes_by_payment ON disputes (market_id, payment_id);
CREATE INDEX disputes_by_shopper ON disputes (market_id, shopper_id);
CREATE INDEX disputes_by_status ON disputes (market_id, status);

CREATE TABLE ledger_entries (
  market_id TEXT NOT NULL,
  id TEXT NOT NULL,
  shopper_id TEXT,
  kind TEXT NOT NULL,
  memo TEXT NOT NULL,
  actor_name TEXT NOT NULL,
  created_at INTEGER NOT NULL,
  PRIMARY KEY (market_id, id),
  FOREIGN KEY (market_id, shopper_id) REFERENCES people (market_id, id)
) STRICT;
CREATE INDEX ledger_entries_by_shopper ON ledger_entries (market_id, shopper_id);

CREATE TABLE ledger_postings (
  market_id TEXT NOT NULL,
  entry_id TEXT NOT NULL,
  seq INTEGER NOT NULL,
  account TEXT NOT NULL,
  shopper_id TEXT NOT NULL,
  order_id TEXT NOT NULL,
  payment_id TEXT NOT NULL,
  grower_id TEXT NOT NULL,
  amount_cents INTEGER NOT NULL,
  PRIMARY KEY (market_id, entry_id, seq),
  FOREIGN KEY (market_id, entry_id) REFERENCES ledger_entries (market_id, id)
) STRICT;
CREATE INDEX ledger_postings_by_shopper ON ledger_postings (market_id, shopper_id, account, entry_id);

CREATE TABLE outbox (
  market_id TEXT NOT NULL,
  kind TEXT NOT NULL,
  subject TEXT NOT NULL,
  lane TEXT NOT NULL,
  run_at INTEGER NOT NULL,
  leased_until INTEGER NOT NULL,
  lease TEXT NOT NULL,
  failures INTEGER NOT NULL,
  version INTEGER NOT NULL,
  PRIMARY KEY (market_id, kind, subject),
  FOREIGN KEY (market_id) REFERENCES markets (id)
) STRICT;
CREATE INDEX outbox_by_ready ON outbox (market_id, lane, leased_until, run_at);
CREATE INDEX outbox_by_leases ON outbox (leased_until);

CREATE TABLE mails (
  market_id TEXT NOT NULL,
  id TEXT NOT NULL,
  person_id TEXT NOT NULL,
  address TEXT NOT NULL,
  subject TEXT NOT NULL,
  sealed_body TEXT NOT NULL,
  sent_at INTEGER NOT NULL,
  created_at INTEGER NOT NULL,
  PRIMARY KEY (market_id, id),
  FOREIGN KEY (market_id, person_id) REFERENCES people (market_id, id)
) STRICT;

CREATE TABLE stripe_events (
  market_id TEXT NOT NULL,
  id TEXT NOT NULL,
  type TEXT NOT NULL,
  sealed_body TEXT NOT NULL,
  received_at INTEGER NOT NULL,
  applied_at INTEGER NOT NULL,
  PRIMARY KEY (market_id, id),
  FOREIGN KEY (market_id) REFERENCES markets (id)
) STRICT;

CREATE TABLE alerts (
  market_id TEXT NOT NULL,
  id TEXT NOT NULL,
  kind TEXT NOT NULL,
  subject TEXT NOT NULL,
  payment_id TEXT NOT NULL,
  message TEXT NOT NULL,
  created_at INTEGER NOT NULL,
  cleared_at INTEGER NOT NULL,
  cleared_by TEXT NOT NULL,
  PRIMARY KEY (market_id, id),
  UNIQUE (market_id, kind, subject),
  FOREIGN KEY (market_id) REFERENCES markets (id)
) STRICT;
CREATE INDEX alerts_by_open ON alerts (market_id, cleared_at, id);

CREATE TABLE reconciliations (
  market_id TEXT NOT NULL,
  covered_until INTEGER NOT NULL,
  PRIMARY KEY (market_id),
  FOREIGN KEY (market_id) REFERENCES markets (id)
) STRICT;
