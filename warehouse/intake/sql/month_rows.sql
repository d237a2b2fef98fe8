-- The month's readable rows, with the workspace's numbers in place of each sheet's labels.
CREATE OR REPLACE TEMP VIEW month_rows AS
SELECT
    sheet_id, source_row, day, second, day_type,
    getvariable('grains')[sheet_id] AS grain,
    coalesce(days, -1) AS days,
    coalesce(getvariable('numbers')[period], -1) AS period,
    coalesce(getvariable('numbers')[line], -1) AS line,
    coalesce(getvariable('numbers')[direction], -1) AS direction,
    coalesce(getvariable('numbers')[origin], -1) AS origin,
    coalesce(getvariable('numbers')[destination], -1) AS destination,
    coalesce(getvariable('numbers')[part], -1) AS part,
    weekdays, passengers, leaving
FROM ridership_rows
WHERE set_aside = 0 AND (day IS NULL OR day BETWEEN getvariable('first_day') AND getvariable('last_day'));

-- These change where files repeat each other.
CREATE OR REPLACE TEMP TABLE repeating_days AS SELECT sheet_id, day, day_type FROM month_rows LIMIT 0;
CREATE OR REPLACE TEMP TABLE unrepeated_rows AS FROM month_rows LIMIT 0;
CREATE OR REPLACE TEMP VIEW counted_rows AS FROM month_rows;
