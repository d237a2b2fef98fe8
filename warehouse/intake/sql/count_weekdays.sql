-- Rows for Monday, Tuesday and so on add up to a total over as many days as all the sheets name.
UPDATE other_count_rows AS counted SET days = named.days
FROM (
    SELECT list(DISTINCT sheet_id) AS sheet_ids, day, day_type, list_sum([bit_count(bits) FOR bits IN list(DISTINCT weekdays)]) AS days
    FROM other_count_rows
    JOIN sheets USING (sheet_id)
    WHERE weekdays > 0 AND set_aside = 0
    GROUP BY measure, resolution, day, day_type
) AS named
WHERE counted.weekdays > 0
    AND list_contains(named.sheet_ids, counted.sheet_id)
    AND counted.day IS NOT DISTINCT FROM named.day
    AND counted.day_type = named.day_type;
