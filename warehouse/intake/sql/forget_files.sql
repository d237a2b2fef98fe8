-- Removes the files listed in stale_files, and all that came from them.
CREATE OR REPLACE TEMP TABLE stale_sheets AS SELECT sheet_id FROM sheets SEMI JOIN stale_files USING (file);
DELETE FROM incident_rows WHERE sheet_id IN (FROM stale_sheets);
DELETE FROM plain_od_rows WHERE sheet_id IN (FROM stale_sheets);
DELETE FROM other_count_rows WHERE sheet_id IN (FROM stale_sheets);
DELETE FROM counter_rows WHERE sheet_id IN (FROM stale_sheets);
DELETE FROM movement_rows WHERE sheet_id IN (FROM stale_sheets);
DELETE FROM labels WHERE sheet_id IN (FROM stale_sheets);
DELETE FROM faults WHERE sheet_id IN (FROM stale_sheets);
DELETE FROM sheets WHERE file IN (FROM stale_files);
DELETE FROM notes WHERE file IN (FROM stale_files);
DELETE FROM files WHERE file IN (FROM stale_files);
