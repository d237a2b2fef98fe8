-- A reading that is shared among several hours counts as a row for each.
UPDATE sheets SET rows_read = (SELECT count(*) FROM raw_rows WHERE raw_rows.sheet_id = sheets.sheet_id)
WHERE sheet_id IN (SELECT sheet_id FROM counter_rows);
