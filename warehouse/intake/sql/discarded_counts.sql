SELECT
    grain, day_type, days, hour, period, line, direction, origin, destination,
    count(*) AS rows, coalesce(sum(passengers), 0)::DOUBLE / 1e6 AS passengers, bit_or(day_bit) AS day_bits
FROM all_keyed_rows
WHERE largest > getvariable('max_count')
GROUP BY ALL;
