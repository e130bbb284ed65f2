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
