SET VARIABLE first_day = (SELECT first_day FROM month_values);
SET VARIABLE last_day = (SELECT last_day FROM month_values);
SET VARIABLE numbers = (SELECT numbers FROM month_values);
SET VARIABLE grains = (SELECT grains FROM month_values);
SET VARIABLE max_count = (SELECT max_count FROM month_values);
