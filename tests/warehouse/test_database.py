"""The live releases in a real PostgreSQL."""

import math
import shutil
import traceback
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from threading import Event

import pandas as pd
import pytest

from data_contracts.errors import InputError
from data_contracts.settings.connections import DatabaseSettings
from data_contracts.tables import Column, Table
from tests.servers.programs import assert_equal_to_current
from tests.warehouse.releases.drafts import APRIL, FIRST, MARCH, VALUE, release, releases_in
from warehouse.database import update
from warehouse.releases import live
from warehouse.releases.current import mend_current
from warehouse.storage import local

LEAST = "SELECT month, release, min(value) FROM first GROUP BY 1, 2 ORDER BY 1"


@pytest.fixture
def releases(tmp_path, monkeypatch):
    monkeypatch.setattr(local, "OLD_FOLDER_STAYS_S", 0)
    return releases_in(tmp_path)


@pytest.fixture
def sync(releases, database):
    def call(name="Metro", rebuild=False, **keys):
        mend_current(releases)
        settings = DatabaseSettings(**{"url": database.url} | keys)
        return update.update_database(releases.storage, settings, name, rebuild=rebuild)

    return call


def test_a_view_follows_each_publish_rollback_and_withdrawal(releases, database, sync):
    first = release(releases, 10)
    sync()
    database.sql(f"CREATE VIEW public.least AS {LEAST}")
    release(releases, 20, APRIL)
    release(releases, 30)
    sync()
    assert database.sql("TABLE least") == [(MARCH, "v002", 30), (APRIL, "v001", 20)]

    live.roll_back(releases, first)
    assert sync().rows_loaded == 6  # April's are left alone.
    assert database.sql("TABLE least") == [(MARCH, "v001", 10), (APRIL, "v001", 20)]
    assert sync() == update.Update()

    for month, left in ((MARCH, [(APRIL, "v001", 20)]), (APRIL, [])):
        live.withdraw(releases, month)
        sync()
        assert database.sql("TABLE least") == left
    assert sync() == update.Update()


def test_a_reader_never_sees_two_releases_mixed(releases, database, sync):
    release(releases, 0, rows=2000)
    sync()
    done, seen = Event(), set()
    both = "SELECT release, count(*) FROM (TABLE first UNION ALL TABLE second) AS both_tables GROUP BY 1"

    def read():
        with database.connect() as connection:
            while not done.wait(0.002):
                seen.add(tuple(connection.execute(both)))

    with ThreadPoolExecutor() as pool, database.connect() as slow_reader:
        slow_reader.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; TABLE first")
        reader = pool.submit(read)
        try:
            for value in range(1, 6):
                release(releases, value, rows=2000)
                sync()
        finally:
            done.set()
        reader.result()
        assert slow_reader.execute(both).fetchall() == [("v001", 4000)]
    assert len(seen) > 1
    assert seen <= {((f"v00{number}", 4000),) for number in range(1, 7)}


def test_an_update_that_breaks_off_changes_nothing_and_the_next_catches_up(
    releases, database, sync, monkeypatch
):
    release(releases, 10)
    sync()
    release(releases, 20)
    load, loaded = update._load, []

    def stop_before_the_second_table(*arguments):
        if loaded:
            database.server.stop()
        loaded.append(load(*arguments))
        return loaded[-1]

    with monkeypatch.context() as patch:
        patch.setattr(update, "_load", stop_before_the_second_table)
        for _ in ("in mid-update", "while it is down"):
            with pytest.raises(ConnectionError, match="not available"):
                sync()
    database.server.start()
    assert database.sql("SELECT release FROM first UNION SELECT release FROM second") == [("v001",)]
    sync()
    assert database.sql(LEAST) == [(MARCH, "v002", 20)]


def test_names_and_values_stay_text(releases, database, sync):
    texts = [
        "'); DROP TABLE first; --",
        'a,"b"\r\n\\.\n',
        "\\N",
        "",
        None,
        "010",
        "臺北 %s {}",
        "NULL",
        "a\0b",
    ]
    numbers = [0.1 + 0.2, 1e-300, math.inf, None, *range(5)]
    columns = (
        Column('x"; %s --', "string", "It's 100% \\ text.", "m'", optional=True),
        Column("number", "double", "A number.", optional=True),
        Column("day", "date", "A day."),
        Column("moment", "timestamp", "A moment."),
    )
    moment = datetime(2025, 3, 30, 2, 30, 0, 123456)
    values = (texts, numbers, [date(2025, 3, 1)] * 9, [moment] * 9)
    frame = pd.DataFrame({column.name: each for column, each in zip(columns, values, strict=True)})
    release(releases, 1, frames={Table("order", "A row's text.", columns): frame})

    sync(name="O'Hare", schema='Rail "%s"; --')

    table = '"Rail ""%s""; --"."order"'
    assert [row[3:7] for row in database.sql(f"TABLE {table}")] == list(
        zip([*texts[:-1], "a\ufffdb"], *values[1:], strict=True)
    )
    comments = "SELECT obj_description(%s::regclass), col_description(%s::regclass, 4)"
    assert database.sql(comments, table, table) == [("A row's text.", "It's 100% \\ text. Unit: m'.")]


def test_a_new_column_keeps_the_views_and_waits_only_so_long(releases, database, sync, monkeypatch):
    release(releases, 10)
    sync()
    database.sql("CREATE VIEW everything AS TABLE first")
    wider = replace(FIRST, columns=(VALUE, Column("added", "string", "New.")))
    release(releases, 20, APRIL, frames={wider: pd.DataFrame({"value": [20], "added": ["x"]})})
    monkeypatch.setattr(update, "LOCK_TIMEOUT_S", 0.1)
    with database.connect() as reader, pytest.raises(ConnectionError, match="held a lock"):
        reader.execute("BEGIN; TABLE first"), sync()
    sync()
    assert database.sql("SELECT DISTINCT month, added FROM first ORDER BY 1") == [(MARCH, None), (APRIL, "x")]
    assert database.sql("SELECT count(*) FROM everything") == [(4,)]

    fractions = replace(FIRST, columns=(replace(VALUE, type="double"),))
    release(releases, 30, APRIL, frames={fractions: pd.DataFrame({"value": [0.5]})})
    with pytest.raises(InputError, match="view everything depends"):
        sync()
    database.sql("DROP VIEW everything")
    sync()
    assert database.sql(LEAST) == [(MARCH, "v001", 10), (APRIL, "v002", 0.5)]


@pytest.mark.parametrize(
    ("harm", "rebuild"),
    [
        ("DROP SCHEMA railbalance CASCADE", False),
        ("DROP TABLE first", False),
        ("DELETE FROM first WHERE value = 10", False),
        ("INSERT INTO first (value) VALUES (1)", False),
        ("UPDATE first SET value = 0", True),
    ],
)
def test_the_database_is_rebuilt_from_parquet(releases, database, sync, tmp_path, harm, rebuild):
    release(releases, 10)
    sync()
    database.sql(harm)
    sync(rebuild=rebuild)
    assert_equal_to_current(database, tmp_path)


def test_a_users_table_and_another_workspaces_schema_are_left_alone(releases, database, sync):
    release(releases, 10)
    database.sql("CREATE SCHEMA railbalance; CREATE TABLE railbalance.first AS SELECT 'mine' AS month")
    with pytest.raises(InputError, match="first, which railbalance did not make"):
        sync()
    database.sql("ALTER TABLE first RENAME TO mine")
    sync()
    with pytest.raises(InputError, match="holds the results of 'Metro'"):
        sync("Tram")
    sync("Tram", rebuild=True)
    assert database.sql("TABLE mine") == [("mine",)]


def test_a_user_needs_rights_in_one_schema_alone_and_no_password_is_shown(
    releases, database, sync, monkeypatch
):
    release(releases, 10)
    database.sql("CREATE ROLE loader LOGIN PASSWORD 'l0ader'")
    monkeypatch.setenv("ADDRESS", database.url.replace("admin:${DB_PASSWORD}", "loader:l0ader"))
    with pytest.raises(InputError, match="permission denied"):
        sync(url="${ADDRESS}")
    database.sql("CREATE SCHEMA railbalance AUTHORIZATION loader")
    assert sync(url="${ADDRESS}").rows_loaded == 6
    for password, message in (("wr0ng", "authentication failed"), ("wr0ng%zz", "not a PostgreSQL address")):
        monkeypatch.setenv("ADDRESS", database.url.replace("${DB_PASSWORD}", password))
        with pytest.raises(InputError, match=message) as caught:
            sync(url="${ADDRESS}")
        assert "wr0ng" not in "".join(traceback.format_exception(caught.value))


def test_releases_of_the_first_format_load(releases, database, sync, tmp_path):
    shutil.copytree(Path(__file__).parent / "releases/format_1/results", tmp_path / "results")
    assert sync().warnings == []
    assert_equal_to_current(database, tmp_path)
