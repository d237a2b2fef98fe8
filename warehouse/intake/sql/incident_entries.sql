-- The readable entries of the log, with numbers for their texts. 0 is no label.
SELECT
    occurred_at, duration_min, sheet_id, source_row,
    coalesce(line, 0) AS line_text, coalesce(location, 0) AS location, coalesce(cause, 0) AS cause,
    coalesce(id, 0) AS id, coalesce(revision, 0) AS revision, coalesce(train, 0) AS train
FROM incident_rows
WHERE set_aside = 0;
