-- The keys that railbalance made. Foreign keys come first, because they must be dropped first.
SELECT relname, conname
FROM pg_constraint
JOIN pg_class ON pg_class.oid = conrelid
JOIN pg_namespace ON pg_namespace.oid = relnamespace
WHERE nspname = current_schema() AND starts_with(conname, 'railbalance_') AND contype IN ('f', 'p', 'u')
ORDER BY contype
