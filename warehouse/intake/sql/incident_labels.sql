SELECT label, field, text FROM labels JOIN sheets USING (sheet_id) JOIN files USING (file)
WHERE input = 'incidents' AND text IS NOT NULL;
