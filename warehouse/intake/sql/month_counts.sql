SELECT
    grain, day_type, days, hour, period, line, direction, origin, destination,
    count(*) AS rows,
    coalesce(sum(passengers), 0)::DOUBLE / 1e6 AS passengers,
    coalesce(sum(leaving), 0)::DOUBLE / 1e6 AS leaving,
    max(largest)::DOUBLE / 1e6 AS largest,
    bit_or(day_bit) AS day_bits
FROM keyed_rows
GROUP BY ALL
ORDER BY grain, day_type, days, hour, period, line, direction, origin, destination;
