"""The rows of a SQL query, as a CSV file."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from pathlib import Path

import sqlalchemy as sa

from data_contracts.settings.connections import SQL_PARAMETER, sql_parameters
from warehouse.sources.remote import RemoteFile, Request, csv_bytes, is_refused_login

BATCH_ROWS = 10_000
# The classes of SQLSTATE that no further try mends: login, unknown database, data, syntax and rights.
LASTING_STATES = ("28", "3D", "22", "42", "25")


def query_files(request: Request) -> Iterator[RemoteFile]:
    """Offer the query's rows for the month."""
    yield RemoteFile("query.csv", request.address, partial(_download, request))


def _download(request: Request, target: Path, held_version: str) -> str | None:
    """The version is a sum of the rows' hashes, so the same rows in another order make no new release."""
    query = request.source.query or ""
    values = sql_parameters(request.month)
    parameters = [
        sa.bindparam(name, values[name], sa.Date() if isinstance(values[name], date) else sa.String())
        for name in set(SQL_PARAMETER.findall(query))
    ]
    count = digest = 0

    def blocks(result: sa.CursorResult[tuple[object, ...]]) -> Iterator[bytes]:
        nonlocal count, digest
        yield csv_bytes([header := list(result.keys())])
        digest = _hash(["header", *header])
        for batch in result.partitions(BATCH_ROWS):
            rows = [[_cell(value) for value in row] for row in batch]
            count, digest = count + len(rows), digest + sum(map(_hash, rows))
            yield csv_bytes(rows)

    with _connected(request) as connection:
        streaming = connection.execution_options(stream_results=True)
        with streaming.execute(sa.text(query.strip().rstrip(";")).bindparams(*parameters)) as result:
            request.write(blocks(result), target)
    if not count:
        raise request.not_there(f"The query of {request.address} has no row for {request.month}.")
    version = f"{digest:x}"
    return None if version == held_version else version


@contextmanager
def _connected(request: Request) -> Iterator[sa.Connection]:
    """Open a transaction that is never committed. On PostgreSQL it is also read-only."""
    try:
        url = sa.make_url(request.url.replace("postgres://", "postgresql://", 1))
        is_postgresql = url.get_backend_name() == "postgresql"
        patience = {"connect_timeout": max(2, round(request.patience_s()))} if is_postgresql else {}
        engine = sa.create_engine(url, poolclass=sa.NullPool, connect_args=patience)
    except ImportError as error:
        mend = "Install it. For PostgreSQL, install railbalance with the postgres extra."
        raise request.refusal(f"{request.address} needs the driver {error.name}.", mend) from None
    except (sa.exc.ArgumentError, ValueError):
        what = f"{request.address} is not a database's address, or its SQLAlchemy dialect is not installed."
        raise request.refusal(what, "Write it as postgresql://user@host/name.") from None
    connected = False
    try:
        with engine.connect() as connection:
            connected = True
            if is_postgresql:
                connection.execution_options(postgresql_readonly=True)
                # A month starts at the workspace's midnight, whatever the server's zone.
                limit_ms = str(round(1000 * request.seconds_left()) + 1)
                for name, value in (("TimeZone", request.timezone), ("statement_timeout", limit_ms)):
                    connection.execute(sa.select(sa.func.set_config(name, value, True)))
            yield connection
    except sa.exc.StatementError as error:
        request.seconds_left()
        cause = " ".join(str(error.orig).strip().splitlines()[:1])
        state = getattr(error.orig, "sqlstate", None)
        is_lasting = str(state).startswith(LASTING_STATES) if state else connected
        if (is_lasting and not getattr(error, "connection_invalidated", False)) or is_refused_login(cause):
            what = f"{request.address} refuses the query ({cause})."
            raise request.refusal(what, "Check the query, the credentials and their rights.") from None
        raise ConnectionError(f"{request.address} cannot be read ({cause}).") from None


def _cell(value: object) -> str:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(abs(round(value.total_seconds())), 60)
        return f"{'-' if value < timedelta() else ''}{minutes // 60}:{minutes % 60:02d}:{seconds:02d}"
    if isinstance(value, Decimal):
        return f"{value:f}"
    return "" if value is None else str(value)


def _hash(row: list[str]) -> int:
    return int.from_bytes(hashlib.blake2b("\0".join(row).encode(), digest_size=16).digest())
