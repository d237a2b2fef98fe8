-- Each counter's readings in the order of time, whichever files they are in. Those set aside come last.
SELECT
    reading.* REPLACE (coalesce(passengers, 0) AS passengers, coalesce(leaving, 0) AS leaving),
    passengers IS NOT NULL AS has_passengers, leaving IS NOT NULL AS has_leaving, file,
    dense_rank() OVER (ORDER BY name.text, passengers IS NULL, leaving IS NULL) AS counter
FROM counter_rows AS reading
JOIN labels AS name ON name.label = reading.part
JOIN sheets ON sheets.sheet_id = reading.sheet_id
ORDER BY set_aside, counter, day, second, passengers, leaving, file, sheet, source_row;
