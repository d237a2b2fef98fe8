-- Whether the rows have no period, line, direction or the like, and no time past the service day's 48 hours.
SELECT NOT EXISTS (FROM other_count_rows WHERE set_aside = 0)
    AND NOT EXISTS (FROM plain_od_rows WHERE set_aside = 0 AND second NOT BETWEEN 0 AND 48 * 3600 - 1);
