SELECT
    position, count(*) AS rows,
    coalesce(sum(passengers), 0)::DOUBLE / 1e6 AS passengers,
    coalesce(sum(leaving), 0)::DOUBLE / 1e6 AS leaving
FROM keyed_rows
JOIN wanted_keys USING (grain, day_type, days, hour, period, line, direction, origin, destination)
WHERE day_bit & day_bits <> 0
GROUP BY ALL;
