"""Making the database equal to results/current/, in one transaction.

Rows are deleted and never truncated: TRUNCATE waits for every reader, and shows an older snapshot no rows.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial

import psycopg
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq
from psycopg.conninfo import conninfo_to_dict
from psycopg.sql import SQL, Identifier, Literal

from data_contracts.errors import InputError, Problem
from data_contracts.results.keys import own_key
from data_contracts.settings.connections import DatabaseSettings
from warehouse.database.layout import (
    Connection,
    FoundTable,
    add_keys,
    drop_keys,
    fit_table,
    found_tables,
    sql_file,
    wanted_keys,
)
from warehouse.releases.release import sha256
from warehouse.releases.store import CURRENT
from warehouse.secrets import BlockReader, Secrets, no_blocks
from warehouse.sources.remote import is_refused_login
from warehouse.storage.base import Storage

SETTING = "operations.database"
CONNECT_TIMEOUT_S = 10
LOCK_TIMEOUT_S = 30
WHOLE = ""
"""In place of a month, for a dimension."""

Loads = dict[str, str | None]
"""A table's digests by month. None where rows were added or deleted after the load."""


@dataclass
class Update:
    """What an update did."""

    rows_loaded: int = 0
    tables_changed: int = 0
    warnings: list[str] = field(default_factory=list)


def update_database(
    storage: Storage,
    database: DatabaseSettings,
    workspace_name: str,
    read_block: BlockReader = no_blocks,
    rebuild: bool = False,
) -> Update:
    """Load the months that differ from results/current/, or all if `rebuild`. The caller holds the lock.

    A failure changes nothing. It is a ConnectionError if another try may succeed, and else an InputError.
    """
    files = {
        file.removesuffix(".parquet"): storage.read(f"{CURRENT}/{file}") or b""
        for file in storage.files_under(CURRENT)
        if file.endswith(".parquet") and "/" not in file
    }
    with _transaction(database, Secrets(SETTING, read_block)) as connection:
        found = found_tables(connection)
        digests = _claim_tables(connection, found, set(files), workspace_name, rebuild)
        loads = {name: _loads_of(connection, name) for name in digests if name in found}
        if rebuild:
            loads = {name: dict.fromkeys(months) for name, months in loads.items()}
        stale = {
            name: loads.get(name, {})
            for name in {*files, *loads}
            if rebuild
            or name not in loads
            or None in loads[name].values()
            or digests[name] != _digest(files.get(name))
        }
        return _update(connection, files, stale, found) if stale else Update()


@contextmanager
def _transaction(database: DatabaseSettings, secrets: Secrets) -> Iterator[Connection]:
    """Open a transaction in the schema, after any other railbalance has ended its own."""
    with secrets.hidden_from_errors():
        try:
            given = conninfo_to_dict(secrets.fill_address(database.url))
        except psycopg.Error:  # Its message quotes a part of the address.
            mend = "Write it as postgresql://user@host/name."
            raise InputError(Problem("It is not a PostgreSQL address.", mend, setting=SETTING)) from None
        defaults: dict[str, str | int | None] = {
            "connect_timeout": CONNECT_TIMEOUT_S,
            "application_name": "railbalance",
            "keepalives_idle": 30,
        }
        conninfo = psycopg.conninfo.make_conninfo("", **defaults | given | {"client_encoding": "utf8"})
        schema = Identifier(database.schema_name)
        try:
            with psycopg.connect(conninfo, prepare_threshold=None) as connection:
                # A snapshot from before the wait for the lock would miss the other update.
                connection.isolation_level = psycopg.IsolationLevel.READ_COMMITTED
                for name, value in (
                    ("search_path", schema.as_string(connection)),
                    ("lock_timeout", f"{LOCK_TIMEOUT_S}s"),
                    ("statement_timeout", f"{database.time_limit_s}s"),
                ):
                    connection.execute("SELECT set_config(%s, %s, true)", [name, value])
                connection.execute("SELECT pg_advisory_xact_lock(hashtext(%s))", [f"railbalance {schema}"])
                # IF NOT EXISTS would need the right to create schemas even when it is there.
                if connection.execute("SELECT current_schema()").fetchall() == [(None,)]:
                    connection.execute(SQL("CREATE SCHEMA {}").format(schema))
                yield connection
        except psycopg.Error as error:
            raise _explained(error) from None


def _explained(error: psycopg.Error) -> Exception:
    cause = " ".join(filter(None, [str(error).strip().partition("\n")[0], error.diag.message_detail]))
    if isinstance(error, psycopg.errors.LockNotAvailable):
        return ConnectionError(f"Another session has held a lock in the database for {LOCK_TIMEOUT_S} s.")
    if isinstance(error, psycopg.OperationalError) and not is_refused_login(cause):
        return ConnectionError(f"The database is not available ({cause}).")
    mend = "Check the address, the credentials, and the user's rights in the schema."
    if isinstance(error, psycopg.errors.FeatureNotSupported | psycopg.errors.DependentObjectsStillExist):
        mend = "Drop what depends on it, run `railbalance database`, and create it again."
    return InputError(Problem(f"The database refuses the update ({cause}).", mend, setting=SETTING))


def _digest(content: bytes | None) -> str:
    return sha256(content) if content else ""


def _claim_tables(
    connection: Connection, found: Mapping[str, FoundTable], names: set[str], workspace: str, rebuild: bool
) -> dict[str, str]:
    """Return each of our tables' digest. A user's own table, or another workspace's, is never written."""
    if "_tables" not in found:
        connection.execute(sql_file("bookkeeping"))
    owners: dict[str, str] = dict(connection.execute("SELECT table_name, workspace FROM _tables").fetchall())
    if taken := sorted(names & set(found) - set(owners)):
        what = f"The schema already has {', '.join(taken)}, which railbalance did not make."
        raise InputError(Problem(what, "Choose another `schema`, or rename what is there.", setting=SETTING))
    if others := set(owners.values()) - {workspace}:
        if not rebuild:
            what = f"The schema holds the results of '{min(others)}'."
            mend = "Choose another `schema`. After a change of `name`, run `railbalance database --rebuild`."
            raise InputError(Problem(what, mend, setting=SETTING))
        connection.execute("UPDATE _tables SET workspace = %s", [workspace])
    for name in names - set(owners):
        connection.execute("INSERT INTO _tables VALUES (%s, %s)", [name, workspace])
    return dict(connection.execute("SELECT table_name, digest FROM _tables").fetchall())


def _loads_of(connection: Connection, name: str) -> Loads:
    month = Literal(WHOLE) if own_key(name) else SQL("coalesce(month, '')")
    query = SQL("SELECT {}::text, count(*) FROM {} GROUP BY 1").format(month, Identifier(name))
    counts: dict[str, int] = dict(connection.execute(query).fetchall())
    loaded = connection.execute("SELECT month, digest, row_count FROM _loads WHERE table_name = %s", [name])
    return dict.fromkeys(counts) | {
        each: digest if counts.get(each, 0) == count else None for each, digest, count in loaded
    }


def _update(
    connection: Connection,
    files: Mapping[str, bytes],
    stale: Mapping[str, Loads],
    found: Mapping[str, FoundTable],
) -> Update:
    schemas = {name: pq.read_schema(pa.BufferReader(content)) for name, content in files.items()}
    keys = wanted_keys(schemas)
    drop_keys(connection, kept=keys)
    for name, schema in schemas.items():
        fit_table(connection, name, schema, found.get(name))

    def load() -> int:
        with connection.transaction():
            rows = sum(_load(connection, name, files.get(name), loads) for name, loads in stale.items())
            connection.execute("SET CONSTRAINTS ALL IMMEDIATE")
        return rows

    try:
        rows = load()
    except psycopg.IntegrityError:
        # A release of another version may not meet today's keys, and must not hold back every later month.
        drop_keys(connection, kept=[])
        rows = load()
    warnings = [
        f"The database has no {key.kind.lower()} on {key.table} ({', '.join(key.columns)}), "
        "because the live releases do not meet it."
        for key in add_keys(connection, keys)
    ]
    return Update(rows, len(stale), warnings)


def _load(connection: Connection, name: str, content: bytes | None, loads: Loads) -> int:
    """Replace the table's months that differ from the file's, and return the number of rows loaded."""
    table, gone, rows_loaded = Identifier(name), set(loads), 0

    def delete(month: str) -> None:
        rows = SQL("") if own_key(name) else SQL("WHERE coalesce(month, '') = {}").format(month)
        connection.execute(SQL("DELETE FROM {} {}").format(table, rows))

    connection.execute("DELETE FROM _loads WHERE table_name = %s", [name])
    for month, rows in _months_in(name, content) if content else ():
        gone.discard(month)
        text = _csv(rows)
        digest = sha256(",".join(rows.column_names).encode() + text)
        if loads.get(month) != digest:
            delete(month)
            columns = SQL(", ").join(map(Identifier, rows.column_names))
            with connection.cursor().copy(SQL("COPY {} ({}) FROM STDIN CSV").format(table, columns)) as copy:
                copy.write(text)
            rows_loaded += len(rows)
        connection.execute("INSERT INTO _loads VALUES (%s, %s, %s, %s)", [name, month, digest, len(rows)])
    for month in gone:
        delete(month)
    connection.execute("UPDATE _tables SET digest = %s WHERE table_name = %s", [_digest(content), name])
    connection.execute(SQL("ANALYZE {}").format(table))
    return rows_loaded


def _months_in(name: str, content: bytes) -> Iterator[tuple[str, pa.Table]]:
    """Unpack one month at a time, or a dimension, which is small, whole."""
    read = partial(pq.read_table, pa.BufferReader(content))
    if own_key(name):
        yield WHOLE, read()
    else:
        for month in read(columns=["month"])["month"].unique().to_pylist():
            yield month, read(filters=pc.field("month") == month)


def _csv(rows: pa.Table) -> bytes:
    """Arrow quotes every text and no null, which is how COPY tells them apart. PostgreSQL cannot hold NUL."""
    columns = [
        pc.replace_substring(each, "\0", "\ufffd") if each.type == pa.string() else each
        for each in rows.columns
    ]
    text = pa.BufferOutputStream()
    options = pyarrow.csv.WriteOptions(include_header=False)
    pyarrow.csv.write_csv(pa.table(columns, names=rows.column_names), text, options)
    return bytes(text.getvalue())
