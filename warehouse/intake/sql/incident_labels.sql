SELECT label, field, text FROM labels JOIN sheets USING (sheet_id) WHERE measure IS NULL AND text IS NOT NULL;
