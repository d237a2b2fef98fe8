-- The sheets whose last row is unreadable, and why.
SELECT input, file, sheet, source_row, problem
FROM (SELECT sheet_id, source_row, fault FROM raw_rows WHERE set_aside = 1)
JOIN (SELECT sheet_id, max(source_row) AS source_row FROM raw_rows GROUP BY ALL) USING (sheet_id, source_row)
JOIN faults USING (sheet_id, fault)
JOIN sheets USING (sheet_id)
JOIN files USING (file)
GROUP BY ALL
ORDER BY ALL;
