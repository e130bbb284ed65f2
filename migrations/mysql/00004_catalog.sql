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
