SELECT sheet_id, file, sheet, (sum(rows_read) OVER (PARTITION BY file))::BIGINT AS file_rows FROM sheets;
