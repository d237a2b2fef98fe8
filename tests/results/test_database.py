"""Every table of two real runs in a real PostgreSQL."""

import shutil

import psycopg
import pyarrow.parquet as pq
import pytest

from data_contracts.results.catalogue import CATALOGUE
from data_contracts.settings.connections import DatabaseSettings
from tests.servers.programs import assert_equal_to_current
from warehouse.database import update
from warehouse.storage.local import LocalStorage


@pytest.mark.server
def test_every_table_of_two_months_has_its_rows_keys_and_comments(two_months, database, tmp_path):
    shutil.copytree(two_months / "results/current", tmp_path / "results/current")
    storage, settings = LocalStorage(tmp_path / "results"), DatabaseSettings(url=database.url)

    assert update.update_database(storage, settings, "Metro").warnings == []

    assert_equal_to_current(database, tmp_path)
    names = {path.stem for path in (tmp_path / "results/current").glob("*.parquet")}
    keyed = database.sql("SELECT conrelid::regclass::text FROM pg_constraint WHERE contype IN ('p', 'u')")
    assert {name for name in names if CATALOGUE[name].key} <= {name for (name,) in keyed}
    uncommented = """SELECT table_name, column_name FROM information_schema.columns
        WHERE table_schema = 'railbalance' AND left(table_name, 1) <> '_'
        AND col_description(format('%I.%I', table_schema, table_name)::regclass, ordinal_position) IS NULL"""
    assert database.sql(uncommented) == []
    with pytest.raises(psycopg.errors.UniqueViolation):
        database.sql("INSERT INTO service_plan TABLE service_plan")
    with pytest.raises(psycopg.errors.ForeignKeyViolation):
        database.sql("DELETE FROM dim_period")

    # Rows that break a key still load, and the key alone is given up.
    lines = tmp_path / "results/current/dim_line.parquet"
    pq.write_table(pq.read_table(lines).slice(1), lines)
    warnings = update.update_database(storage, settings, "Metro").warnings
    assert warnings
    assert all("no foreign key" in each and "(line_key)" in each for each in warnings)
    assert_equal_to_current(database, tmp_path)
