-- The rows that count, with what the month's sums need of them. A typical day has the bit of the first day.
CREATE OR REPLACE TEMP VIEW all_keyed_rows AS
SELECT
    *,
    coalesce(second // 3600, -1) AS hour,
    coalesce(1::BIGINT << (day - getvariable('first_day')), 1) AS day_bit,
    greatest(passengers, leaving) AS largest
FROM counted_rows;

CREATE OR REPLACE TEMP VIEW keyed_rows AS
FROM all_keyed_rows WHERE getvariable('max_count') IS NULL OR largest <= getvariable('max_count');
