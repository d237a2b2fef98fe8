"""A SQL query as a source, on a real PostgreSQL and on SQLite."""

import sqlite3
import traceback
from contextlib import closing

import pytest

from data_contracts.errors import InputError, LateError

MONTH = "SELECT * FROM log WHERE at >= :start AND at < :end"


@pytest.fixture
def log(database):
    database.sql(
        """CREATE TABLE public.log (at timestamptz, place text, lasted interval, share numeric);
        INSERT INTO log VALUES
            ('2025-02-28 15:59Z', 'February', NULL, NULL),
            ('2025-02-28 16:00Z', '臺北, "Main"', '26 hours 5 seconds', 0.0000001),
            ('2025-03-31 15:59Z', NULL, '5 minutes', 12),
            ('2025-03-31 16:00Z', 'April', NULL, NULL)"""
    )
    return database


def test_a_month_runs_from_the_workspaces_midnight(log, pull, inbox):
    pull(log.url, query=f"{MONTH} AND :month LIKE '2025%' ORDER BY at::date;")
    assert inbox()["ridership/2025-03_query.csv"].decode().splitlines() == [
        "at,place,lasted,share",
        '2025-03-01 00:00:00+08:00,"臺北, ""Main""",26:00:05,0.0000001',
        "2025-03-31 23:59:00+08:00,,0:05:00,12",
    ]


def test_the_same_rows_in_another_order_change_nothing(log, pull):
    pull(log.url, query=MONTH)
    log.sql("UPDATE log SET share = share WHERE place IS NOT NULL")
    assert set(pull(log.url, query=MONTH).files.values()) == {"unchanged"}
    log.sql("UPDATE log SET share = 13 WHERE share = 12")
    assert set(pull(log.url, query=MONTH).files.values()) == {"replaced"}


def test_a_query_cannot_write_or_run_for_ever(log, pull):
    log.sql("CREATE SEQUENCE public.numbers")
    with pytest.raises(InputError, match="read-only"):
        pull(log.url, query="SELECT nextval('numbers'), 1")
    with pytest.raises(TimeoutError, match="time_limit_s"):
        pull(log.url, query="SELECT pg_sleep(600), 1", time_limit_s=0.5)


def test_each_failure_is_of_its_own_kind_and_shows_no_password(log, pull, monkeypatch):
    with pytest.raises(LateError, match="no row for 2025-07"):
        pull(log.url, "2025-07", query=MONTH)
    with pytest.raises(InputError, match='column "nothing" does not exist'):
        pull(log.url, query='SELECT "nothing" FROM log')
    monkeypatch.setenv("DB_PASSWORD", "wr0ng")
    with pytest.raises(InputError, match="authentication failed") as caught:
        pull(log.url, query=MONTH)
    assert "wr0ng" not in "".join(traceback.format_exception(caught.value))
    log.server.stop()
    with pytest.raises(ConnectionError, match="cannot be read"):
        pull(log.url, query=MONTH)


def test_any_database_that_sqlalchemy_knows_will_do(pull, inbox, tmp_path):
    with closing(sqlite3.connect(tmp_path / "log.db")) as connection:
        connection.executescript(
            "CREATE TABLE log (at, n); INSERT INTO log VALUES ('2025-03-01', 1), ('2025-04-01', 2)"
        )
    pull(f"sqlite:///{tmp_path}/log.db", query=MONTH, save_as="log-{month}.csv")
    assert inbox() == {"ridership/log-2025-03.csv": b"at,n\r\n2025-03-01,1\r\n"}
