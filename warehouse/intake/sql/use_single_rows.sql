-- The month's rows without the copies take the place of those that were read.
CREATE OR REPLACE TEMP VIEW month_rows AS FROM single_rows;
