-- +goose Up
CREATE TABLE IF NOT EXISTS photos (
  market_id VARCHAR(32) NOT NULL,
  id VARCHAR(32) NOT NULL,
  media_type VARCHAR(20) NOT NULL,
  small MEDIUMBLOB NOT NULL,
  large MEDIUMBLOB NOT NULL,
  PRIMARY KEY (market_id, id),
  FOREIGN KEY (market_id) REFERENCES markets (id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

ALTER TABLE growers
  ADD COLUMN photo_id VARCHAR(32) NOT NULL DEFAULT '',
  ADD COLUMN location VARCHAR(100) NOT NULL DEFAULT '',
  ADD COLUMN story VARCHAR(2000) NOT NULL DEFAULT '';
ALTER TABLE products
  ADD COLUMN photo_id VARCHAR(32) NOT NULL DEFAULT '',
  ADD COLUMN estimate BIGINT NOT NULL DEFAULT 0;
ALTER TABLE market_days
  ADD COLUMN repeat_id VARCHAR(32) NOT NULL DEFAULT '',
  ADD COLUMN called_off VARCHAR(20) NOT NULL DEFAULT '',
  ADD COLUMN postponed_at BIGINT NOT NULL DEFAULT 0,
  ADD COLUMN reason VARCHAR(200) NOT NULL DEFAULT '';
ALTER TABLE mails ADD COLUMN unsubscribe_url VARCHAR(600) NOT NULL DEFAULT '';

CREATE TABLE IF NOT EXISTS places (
  market_id VARCHAR(32) NOT NULL,
  id VARCHAR(32) NOT NULL,
  name VARCHAR(100) NOT NULL,
  directions VARCHAR(300) NOT NULL,
  PRIMARY KEY (market_id, id),
  UNIQUE (market_id, name),
  FOREIGN KEY (market_id) REFERENCES markets (id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS tax_rates (
  market_id VARCHAR(32) NOT NULL,
  id VARCHAR(32) NOT NULL,
  name VARCHAR(64) NOT NULL,
  tax_ppm BIGINT NOT NULL,
  PRIMARY KEY (market_id, id),
  UNIQUE (market_id, tax_ppm),
  FOREIGN KEY (market_id) REFERENCES markets (id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

-- The times are those of the next day to be made, as the market's clocks will show them.
CREATE TABLE IF NOT EXISTS repeats (
  market_id VARCHAR(32) NOT NULL,
  id VARCHAR(32) NOT NULL,
  opens_wall BIGINT NOT NULL,
  closes_wall BIGINT NOT NULL,
  pickup_wall BIGINT NOT NULL,
  PRIMARY KEY (market_id, id),
  FOREIGN KEY (market_id) REFERENCES markets (id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

-- A row with no person says that the whole mailing is done.
CREATE TABLE IF NOT EXISTS day_mails (
  market_id VARCHAR(32) NOT NULL,
  market_day_id VARCHAR(32) NOT NULL,
  mailing VARCHAR(40) NOT NULL,
  person_id VARCHAR(32) NOT NULL,
  PRIMARY KEY (market_id, market_day_id, mailing, person_id),
  FOREIGN KEY (market_id) REFERENCES markets (id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;

CREATE TABLE IF NOT EXISTS unsubscribed (
  market_id VARCHAR(32) NOT NULL,
  person_id VARCHAR(32) NOT NULL,
  PRIMARY KEY (market_id, person_id),
  FOREIGN KEY (market_id, person_id) REFERENCES people (market_id, id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
