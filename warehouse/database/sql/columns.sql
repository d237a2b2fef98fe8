-- Every column of every table and view in the schema.
SELECT relname, obj_description(pg_class.oid, 'pg_class'), attname, format_type(atttypid, atttypmod), attnotnull,
    col_description(pg_class.oid, attnum)
FROM pg_class
JOIN pg_namespace ON pg_namespace.oid = relnamespace
JOIN pg_attribute ON attrelid = pg_class.oid AND attnum > 0 AND NOT attisdropped
WHERE nspname = current_schema() AND relkind IN ('r', 'p', 'v', 'm', 'f')
