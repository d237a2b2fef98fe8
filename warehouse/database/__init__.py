"""The live releases in PostgreSQL, for dashboards. The Parquet files stay the record."""
