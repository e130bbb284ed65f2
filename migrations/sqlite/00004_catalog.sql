-- +goose Up
CREATE TABLE photos (
  market_id TEXT NOT NULL,
  id TEXT NOT NULL,
  media_type TEXT NOT NULL,
  small BLOB NOT NULL,
  large BLOB NOT NULL,
  PRIMARY KEY (market_id, id),
  FOREIGN KEY (market_id) REFERENCES markets (id)
) STRICT;

ALTER TABLE growers ADD COLUMN photo_id TEXT NOT NULL DEFAULT '';
ALTER TABLE growers ADD COLUMN location TEXT NOT NULL DEFAULT '';
ALTER TABLE growers ADD COLUMN story TEXT NOT NULL DEFAULT '';
ALTER TABLE products ADD COLUMN photo_id TEXT NOT NULL DEFAULT '';
ALTER TABLE products ADD COLUMN estimate INTEGER NOT NULL DEFAULT 0;
ALTER TABLE market_days ADD COLUMN repeat_id TEXT NOT NULL DEFAULT '';
ALTER TABLE market_days ADD COLUMN called_off TEXT NOT NULL DEFAULT '';
ALTER TABLE market_days ADD COLUMN postponed_at INTEGER NOT NULL DEFAULT 0;
ALTER TABLE market_days ADD COLUMN reason TEXT NOT NULL DEFAULT '';
ALTER TABLE mails ADD COLUMN unsubscribe_url TEXT NOT NULL DEFAULT '';

CREATE TABLE places (
  market_id TEXT NOT NULL,
  id TEXT NOT NULL,
  name TEXT NOT NULL,
  directions TEXT NOT NULL,
  PRIMARY KEY (market_id, id),
  UNIQUE (market_id, name),
  FOREIGN KEY (market_id) REFERENCES markets (id)
) STRICT;

CREATE TABLE tax_rates (
  market_id TEXT NOT NULL,
  id TEXT NOT NULL,
  name TEXT NOT NULL,
  tax_ppm INTEGER NOT NULL,
  PRIMARY KEY (market_id, id),
  UNIQUE (market_id, tax_ppm),
  FOREIGN KEY (market_id) REFERENCES markets (id)
) STRICT;

-- The times are those of the next day to be made, as the market's clocks will show them.
CREATE TABLE repeats (
  market_id TEXT NOT NULL,
  id TEXT NOT NULL,
  opens_wall INTEGER NOT NULL,
  closes_wall INTEGER NOT NULL,
  pickup_wall INTEGER NOT NULL,
  PRIMARY KEY (market_id, id),
  FOREIGN KEY (market_id) REFERENCES markets (id)
) STRICT;

-- A row with no person says that the whole mailing is done.
CREATE TABLE day_mails (
  market_id TEXT NOT NULL,
  market_day_id TEXT NOT NULL,
  mailing TEXT NOT NULL,
  person_id TEXT NOT NULL,
  PRIMARY KEY (market_id, market_day_id, mailing, person_id),
  FOREIGN KEY (market_id) REFERENCES markets (id)
) STRICT;

CREATE TABLE unsubscribed (
  market_id TEXT NOT NULL,
  person_id TEXT NOT NULL,
  PRIMARY KEY (market_id, person_id),
  FOREIGN KEY (market_id, person_id) REFERENCES people (market_id, id)
) STRICT;
