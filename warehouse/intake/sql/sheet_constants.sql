-- Nothing, once the settings name the parts: files that still differ are then no parts of one total.
SELECT file, sheet, constants FROM sheets
WHERE measure IS NOT NULL AND NOT EXISTS (FROM labels WHERE field = 'part');
