-- Each row's place in the arrays of sums, counted from 0.
SELECT
    (grain * 3 + day_type) * $hours + hour + 1 AS slot,
    coalesce(day - getvariable('first_day'), 0) AS day,
    origin - $first_station AS origin,
    destination - $first_station AS destination,
    passengers
FROM keyed_rows;
