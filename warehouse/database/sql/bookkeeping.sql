CREATE TABLE _tables (
    table_name text PRIMARY KEY,
    workspace text NOT NULL,
    digest text NOT NULL DEFAULT ''
);
COMMENT ON TABLE _tables IS 'A table that railbalance made, and so may change.';

CREATE TABLE _loads (
    table_name text NOT NULL,
    month text NOT NULL,
    digest text NOT NULL,
    row_count bigint NOT NULL,
    PRIMARY KEY (table_name, month)
);
COMMENT ON TABLE _loads IS 'One month of a table, as it was loaded. A dimension is loaded whole, and has no month.';
