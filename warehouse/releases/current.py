"""`results/current/`: each table of every month's live release, in one file."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress

import pyarrow as pa
import pyarrow.parquet as pq

from data_contracts.errors import Problem
from data_contracts.results.dimensions import DIM_RELEASE
from data_contracts.results.keys import own_key
from warehouse.releases.formats import DamageError
from warehouse.releases.ledger import update_ledger
from warehouse.releases.release import Release, sha256
from warehouse.releases.store import CURRENT, Releases
from warehouse.star_keys import one_row_per_key
from warehouse.storage.base import Storage

# What the folder was made from, and what was written. Without it, the folder is just made again.
RECEIPT_FILE = ".current.json"


def mend_current(releases: Releases, warn: Callable[[str], object] | None = None) -> bool:
    """Finish all that follows from the releases that exist. True if `current/` had to be written.

    A damaged month does not hold back the others. It keeps the rows that it has in `current/`, or is left
    out of a table where it has none, and `warn` is told. Without `warn`, damage raises DamageError.
    """
    storage, histories = releases.storage, releases.histories()
    storage.discard_unfinished()
    update_ledger(storage, {month: history.entry for month, history in histories.items()})
    if is_current(releases):
        return False
    live = _LiveTables(releases, salvage=warn is not None)
    written: dict[str, str] = {}

    def files() -> Iterator[tuple[str, bytes]]:
        for name in live.names():
            if months := live.months_of(name):
                content = _joined(name, months)
                written[f"{name}.parquet"] = sha256(content)
                yield f"{name}.parquet", content

    storage.replace_tables(CURRENT, files())
    # With no sources on the receipt, every later run tries the damaged release again.
    storage.write(RECEIPT_FILE, _receipt(() if live.damage else list(live.opened.values()), written))
    for problem, is_kept in live.damage.items():
        effect = "keeps its copy of" if is_kept else "lacks some or all of"
        if warn:
            warn(f"{problem} Until then, current/ {effect} those rows.")
    return True


class _LiveTables:
    """The live releases' tables. With `salvage`, the rows of a damaged one come from `current/`."""

    def __init__(self, releases: Releases, salvage: bool) -> None:
        self._releases, self._salvage = releases, salvage
        self._live = {month: history.live for month, history in releases.histories().items() if history.live}
        self._intact = _intact_tables(releases.storage)
        self.damage: dict[Problem, bool] = {}
        """Whether `current/` had all the rows."""
        self.opened: dict[str, Release] = {}
        for month, name in self._live.items():
            with suppress(DamageError):
                self.opened[month] = releases.open(month, name)

    def names(self) -> list[str]:
        names = {name for release in self.opened.values() for name in release.manifest.tables}
        if len(self.opened) < len(self._live):  # A damaged manifest cannot list its tables.
            names = (names | self._intact) or {DIM_RELEASE.name}
        return sorted(names)

    def months_of(self, table: str) -> list[pq.ParquetFile]:
        return [part for month in self._live if (part := self._part(table, month))]

    def _part(self, table: str, month: str) -> pq.ParquetFile | None:
        name = self._live[month]
        try:
            release = self.opened.get(month) or self._releases.open(month, name)
            return release.parquet(table) if table in release.manifest.tables else None
        except DamageError as error:
            if not self._salvage:
                raise
            rows = _rows_kept(self._releases.storage, table, month, name) if table in self._intact else None
            problem = error.problems[0]
            # A dimension has no row of a month whose keys a later month also has.
            self.damage[problem] = self.damage.get(problem, True) and bool(
                rows or (own_key(table) and table in self._intact)
            )
            return rows


def is_current(releases: Releases) -> bool:
    """Return whether `current/` holds exactly the live releases."""
    try:
        live = releases.all_live()
    except DamageError:
        return False
    found = _checksums(releases.storage)
    return not (live or found) or releases.storage.read(RECEIPT_FILE) == _receipt(live, found)


def _checksums(storage: Storage) -> dict[str, str]:
    return {
        file: sha256(storage.read(f"{CURRENT}/{file}") or b"")
        for file in storage.files_under(CURRENT)
        if file.endswith(".parquet") and "/" not in file
    }


def _intact_tables(storage: Storage) -> set[str]:
    """The tables of `current/` that are as they were written."""
    try:
        recorded = dict(json.loads(storage.read(RECEIPT_FILE) or b"")["files"])
    except (ValueError, KeyError, TypeError):
        return set()
    found = _checksums(storage)
    return {file.removesuffix(".parquet") for file in found if recorded.get(file) == found[file]}


def _rows_kept(storage: Storage, name: str, month: str, release: str) -> pq.ParquetFile | None:
    content = pa.BufferReader(storage.read(f"{CURRENT}/{name}.parquet"))
    rows = pq.read_table(content, filters=[("month", "=", month), ("release", "=", release)])
    if not rows.num_rows:
        return None
    sink = pa.BufferOutputStream()
    pq.write_table(rows, sink)
    return pq.ParquetFile(pa.BufferReader(sink.getvalue()))


def _receipt(live: Sequence[Release], files: dict[str, str]) -> bytes:
    sources = {each.label: sha256(json.dumps(each.manifest.files, sort_keys=True).encode()) for each in live}
    return json.dumps({"releases": sources, "files": files}, indent=2, sort_keys=True).encode()


def _joined(name: str, months: Sequence[pq.ParquetFile]) -> bytes:
    """But for a dimension, which is small, one month at a time is held unpacked."""
    schema, sink = _common_schema([month.schema_arrow for month in months]), pa.BufferOutputStream()
    tables: Iterable[pa.Table] = (_with_schema(month.read(), schema) for month in months)
    if own_key(name):
        tables = [one_row_per_key(name, pa.concat_tables(tables))]
    with pq.ParquetWriter(sink, schema) as writer:
        for table in tables:
            writer.write_table(table)
    return bytes(sink.getvalue())


def _with_schema(table: pa.Table, schema: pa.Schema) -> pa.Table:
    columns = [
        table[field.name] if field.name in table.column_names else pa.nulls(table.num_rows, field.type)
        for field in schema
    ]
    return pa.table(columns, schema=schema)


def _common_schema(schemas: Sequence[pa.Schema]) -> pa.Schema:
    """The latest month sets the order and the descriptions. A column that a month lacks is blank there."""
    merged = pa.unify_schemas(list(reversed(schemas)), promote_options="permissive")
    fields = [
        field if all(field.name in schema.names for schema in schemas) else field.with_nullable(True)
        for field in merged
    ]
    return pa.schema(fields, metadata=merged.metadata)
