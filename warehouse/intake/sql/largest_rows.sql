-- For each wanted key, where its largest row is, and the median of its rows.
SELECT position, file, sheet, source_row, (quantile_disc(largest, 0.5) OVER of_key)::DOUBLE / 1e6 AS median
FROM keyed_rows
JOIN wanted_keys USING (grain, day_type, days, hour, period, line, direction, origin, destination)
JOIN (SELECT sheet_id, file, sheet FROM sheets) USING (sheet_id)
WINDOW of_key AS (PARTITION BY position)
QUALIFY row_number() OVER (of_key ORDER BY largest DESC, file, sheet, source_row) = 1;
