SELECT label, field, text FROM labels JOIN sheets USING (sheet_id) JOIN files USING (file)
WHERE input = 'movements' AND field <> 'train' AND text IS NOT NULL;
