"""warehouse.duckdb: a private cache of the inbox, which is rebuilt whenever it cannot be trusted."""

import hashlib
from collections.abc import Callable
from contextlib import ExitStack
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import TypeVar

import duckdb

from data_contracts.errors import InputError, Problem

WAREHOUSE_FILE = "warehouse.duckdb"
SPARE_FILE = ".warehouse-spare.duckdb"
# DuckDB gives these no classes of their own, or wraps them in the error of a failed commit.
IN_USE = ("set lock", "another process", "already open", "different configuration")
OUT_OF_MEMORY = ("out of memory", "failed to allocate", "could not allocate", "failed to pin block")
CONFIG: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "threads": 2,
}
READING_CODE = (
    ("warehouse", "reading/*.py"),
    ("warehouse", "intake/**/*.py"),
    ("warehouse", "intake/sql/*.sql"),
    ("data_contracts", "values/*.py"),
    ("data_contracts", "inbox_tables.py"),
    ("data_contracts", "names.py"),
)

Connection = duckdb.DuckDBPyConnection
Result = TypeVar("Result")


@cache
def sql(name: str) -> str:
    return (files("warehouse.intake") / "sql" / f"{name}.sql").read_text(encoding="utf-8")


@cache
def format_version() -> str:
    """A hash of the code that fills the warehouse, so that no change to it can leave stale rows."""
    digest = hashlib.sha256()
    for package, pattern in READING_CODE:
        for path in sorted(Path(str(files(package))).glob(pattern)):
            digest.update(path.read_bytes())
    return digest.hexdigest()


def with_warehouse(
    workspace: Path,
    work: Callable[[Connection], Result],
    memory_limit_mb: int,
    warn: Callable[[str], object],
) -> Result:
    """Do the work on the workspace's warehouse, or on a spare one while another program has it open."""
    try:
        result = _on_file(workspace / WAREHOUSE_FILE, work, memory_limit_mb)
    except _InUseError:
        warn(
            f"Another program has {WAREHOUSE_FILE} open, so it was not updated, and a spare was used. "
            "Close it there, and point dashboards at results/current/."
        )
        return _on_file(workspace / SPARE_FILE, work, memory_limit_mb)
    _remove(workspace / SPARE_FILE)
    return result


class _InUseError(InputError):
    """Any reader of a DuckDB file locks its writer out."""


def _on_file(path: Path, work: Callable[[Connection], Result], memory_limit_mb: int) -> Result:
    """Damage may show at any query, so the work may run twice."""

    def attempt() -> Result:
        try:
            with _connect(path, memory_limit_mb) as connection:
                return work(connection)
        except duckdb.Error as error:
            if not _says(error, OUT_OF_MEMORY):
                raise
            what = f"DuckDB needs more than {memory_limit_mb:,} MB to load the inbox. No file is damaged."
            mend = f"Raise it, such as to {max(2 * memory_limit_mb, 400)}, and run again."
            raise InputError(Problem(what, mend, setting="operations.memory_limit_mb")) from None

    try:
        return attempt()
    except duckdb.InterruptException:
        raise
    except duckdb.Error:
        # A bad checksum has no class of its own. An error that is not of damage comes again below.
        _remove(path)
    try:
        return attempt()
    except duckdb.IOException as error:
        raise _cannot_write(str(error)) from None


def _connect(path: Path, memory_limit_mb: int) -> Connection:
    """Open the file, and start it afresh if another version of the code wrote it."""
    if path.exists():
        with ExitStack() as stack:
            connection = stack.enter_context(_open(path, memory_limit_mb))
            if connection.execute(sql("get_version")).fetchall() == [(format_version(),)]:
                stack.pop_all()
                return connection
    _remove(path)
    with ExitStack() as stack:
        connection = stack.enter_context(_open(path, memory_limit_mb))
        connection.execute(sql("schema"))
        connection.execute(sql("set_version"), [format_version()])
        stack.pop_all()
    return connection


def _open(path: Path, memory_limit_mb: int) -> Connection:
    try:
        connection = duckdb.connect(path.absolute(), config=CONFIG | {"memory_limit": f"{memory_limit_mb}MB"})
    except (duckdb.IOException, duckdb.ConnectionException) as error:
        if _says(error, IN_USE):
            what = "Another program has this file open."
            raise _InUseError(Problem(what, "Close it there, and run again.", path.name)) from None
        raise
    connection.execute(sql("session"))
    return connection


def _says(error: duckdb.Error, signs: tuple[str, ...]) -> bool:
    return any(sign in str(error).lower() for sign in signs)


def _remove(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
        path.with_name(f"{path.name}.wal").unlink(missing_ok=True)
    except OSError as error:
        raise _cannot_write(error.strerror or "") from None


def _cannot_write(cause: str) -> InputError:
    mend = "Check that the workspace can be written to, and that its disk has room."
    return InputError(Problem(f"It cannot be written ({cause}).", mend, WAREHOUSE_FILE))
