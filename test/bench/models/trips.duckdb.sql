-- trips.json for DuckDB.
SELECT
  id AS trip,
  (1 + hash(i, 1) % 80000)::INTEGER AS driver,
  ['Lisbon', 'Oslo', 'Kraków', 'Turin', 'Leeds', 'Ghent'][1 + (hash(i, 2) % 6)::INTEGER] AS city,
  epoch_ms(1735689600000 + (hash(i, 3) % 31536000000)::BIGINT) AS started,
  (3 + hash(i, 4) % 118)::INTEGER AS minutes,
  started + to_minutes(minutes) AS ended,
  (0.5 + hash(i, 5) % 16777216 / 16777216 * 59.5)::FLOAT AS km,
  round(km::DOUBLE / minutes * 600) / 10 AS speed,
  hash(i, 6) % 2 = 0 AS shared,
  greatest((2.4 + 1.15 * pow(km, 0.9) + 0.2 * minutes) * CASE WHEN shared THEN 0.7 ELSE 1 END, 6)::DECIMAL(7, 2) AS fare,
  CASE WHEN hash(i, 7) % 100 >= 45 THEN ((50 + hash(i, 8) % 1451) / 100)::DECIMAL(5, 2) END AS tip,
  CASE WHEN hash(i, 9) % 400 >= 100 THEN CASE WHEN hash(i, 9) % 400 < 115 THEN 1 WHEN hash(i, 9) % 400 < 160 THEN 3 ELSE 5 END END AS stars,
  CASE WHEN stars IS NULL THEN 'ask' WHEN stars < 3 OR speed > 150 THEN 'review' WHEN tip > 10 THEN 'thank' ELSE 'none' END AS follow_up,
  strftime(epoch_ms(1735689600000 + (hash(i, 10) % 31536000000)::BIGINT), '%a %-d %b %Y') AS paid_on,
  upper(left(trip::VARCHAR, 8)) || ' EUR ' || (fare + coalesce(tip, 0)) AS receipt,
  minutes || ' min in ' || city || ' with driver ' || driver AS summary
FROM (SELECT i, uuid() AS id FROM range($rows) AS t(i))
