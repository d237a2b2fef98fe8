-- A trip counts as `passengers` at its origin and as `leaving` at its destination, both in the hour of its row.
SELECT
    grain, day, day_type, hour, period, origin,
    coalesce(sum(passengers), 0)::DOUBLE / 1e6 AS passengers,
    coalesce(sum(leaving), 0)::DOUBLE / 1e6 AS leaving
FROM (
    SELECT grain, day, day_type, hour, period, origin, sum(passengers) AS passengers, sum(leaving) AS leaving
    FROM keyed_rows
    GROUP BY ALL
    UNION ALL
    SELECT grain, day, day_type, hour, period, destination, NULL, sum(passengers)
    FROM keyed_rows
    WHERE destination <> -1
    GROUP BY ALL
)
WHERE list_contains($dated_grains, grain)
GROUP BY ALL
ORDER BY ALL;
