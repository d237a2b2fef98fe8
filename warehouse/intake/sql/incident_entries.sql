-- The readable entries of the log, in an order that the files' order does not decide.
-- Of two that are equal the first counts, so an extract does not displace the fuller file that it repeats.
SELECT
    occurred_at, duration_min,
    line.label IS NOT NULL AS has_line,
    coalesce(line.text, '') AS line_text,
    coalesce(location.text, '') AS location,
    coalesce(cause.text, '') AS cause,
    coalesce(id.text, '') AS id,
    coalesce(revision.text, '') AS revision,
    coalesce(train.text, '') AS train,
    file AS source_file, nullif(sheet, '') AS source_sheet, source_row
FROM incident_rows AS entry
JOIN (SELECT *, sum(rows_read) OVER (PARTITION BY file) AS file_rows FROM sheets) USING (sheet_id)
LEFT JOIN labels AS line ON line.label = entry.line
LEFT JOIN labels AS location ON location.label = entry.location
LEFT JOIN labels AS cause ON cause.label = entry.cause
LEFT JOIN labels AS id ON id.label = entry.id
LEFT JOIN labels AS revision ON revision.label = entry.revision
LEFT JOIN labels AS train ON train.label = entry.train
WHERE set_aside = 0
ORDER BY occurred_at, duration_min, file_rows DESC, line_text, location.text, cause.text, file, sheet, source_row;
