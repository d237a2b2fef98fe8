-- The calls between two local times. A train's number follows from its text, whatever its file.
WITH trains AS (SELECT label AS train, dense_rank() OVER (ORDER BY text)::INTEGER AS number FROM labels WHERE field = 'train')
SELECT
    number AS train, coalesce(line, 0) AS line_label, station AS station_label, arrived_s, departed_s,
    coalesce(nullif(departed_s, 0), arrived_s) AS time_s, local_s, in_repeated_hour
FROM movement_rows
JOIN trains USING (train)
WHERE set_aside = 0 AND local_s BETWEEN $first_s AND $last_s;
