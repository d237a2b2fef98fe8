-- The latest month is the last that has a tenth of the calls of the fullest, so a few stray rows do not decide.
WITH months AS (
    SELECT date_trunc('month', make_timestamp((local_s - $day_start_s) * 1000000)) AS month, count(*) AS calls
    FROM movement_rows
    WHERE set_aside = 0 AND local_s <> 0
    GROUP BY ALL
)
SELECT
    count(*) FILTER (local_s <> 0), count(*) FILTER (local_s = 0),
    (SELECT strftime(max(month), '%Y-%m') FROM months WHERE calls >= (SELECT max(calls) / 10 FROM months))
FROM movement_rows
WHERE set_aside = 0;
