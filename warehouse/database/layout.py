"""The database's tables, comments and keys. They are altered in place, so that views and grants stay."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from importlib.resources import files
from typing import Any

import psycopg
import pyarrow as pa
from psycopg.sql import SQL, Composed, Identifier

from data_contracts.results.catalogue import CATALOGUE
from data_contracts.results.keys import KEYS, as_published, own_key

Connection = psycopg.Connection[tuple[Any, ...]]

# Every integer is a bigint, because a view would stop a column from being widened later.
SQL_TYPES = {
    pa.string(): "text",
    pa.bool_(): "boolean",
    pa.int32(): "bigint",
    pa.int64(): "bigint",
    pa.float64(): "double precision",
    pa.date32(): "date",
    pa.timestamp("us"): "timestamp without time zone",
}


@dataclass
class FoundTable:
    """A table or view that the schema has now."""

    comment: str | None = None
    types: dict[str, str] = field(default_factory=dict)
    comments: dict[str, str | None] = field(default_factory=dict)
    required: set[str] = field(default_factory=set)


@dataclass(frozen=True)
class Key:
    """A primary, unique or foreign key."""

    table: str
    kind: str
    columns: tuple[str, ...]
    target: tuple[str, str] | None = None
    """A foreign key's table and column."""

    @property
    def name(self) -> str:
        """It changes with the definition, so a key of the same name needs no comparing."""
        definition = repr((self.table, self.kind, self.columns, self.target))
        return f"railbalance_{self.table[:36]}_{hashlib.sha256(definition.encode()).hexdigest()[:8]}"


def sql_file(name: str) -> bytes:
    return (files("warehouse.database") / "sql" / f"{name}.sql").read_bytes()


def found_tables(connection: Connection) -> dict[str, FoundTable]:
    tables: dict[str, FoundTable] = {}
    for name, about, column, kind, required, comment in connection.execute(sql_file("columns")):
        table = tables.setdefault(name, FoundTable(about))
        table.types[column], table.comments[column] = kind, comment
        table.required |= {column} if required else set()
    return tables


def fit_table(connection: Connection, name: str, schema: pa.Schema, found: FoundTable | None) -> None:
    """Create the table, or change only what differs: an ALTER must wait for every reader.

    A column that no live release has any more stays, and is blank.
    """
    table = Identifier(name)
    if found is None:
        connection.execute(SQL("CREATE TABLE {} ()").format(table))
        found = FoundTable()
    changes = []
    for each in schema:
        column, kind, old = Identifier(each.name), SQL_TYPES[each.type], found.types.get(each.name)
        if old is None:
            changes.append(SQL("ADD {} {}").format(column, SQL(kind)))
        elif old != kind and (old, kind) != ("double precision", "bigint"):
            changes.append(SQL("ALTER {0} TYPE {1} USING {0}::{1}").format(column, SQL(kind)))
    for blank in sorted(found.required - {each.name for each in schema if not each.nullable}):
        changes.append(SQL("ALTER {} DROP NOT NULL").format(Identifier(blank)))
    if changes:
        connection.execute(SQL("ALTER TABLE {} {}").format(table, SQL(", ").join(changes)))
    if (comment := _comment(schema.metadata)) != found.comment:
        connection.execute(SQL("COMMENT ON TABLE {} IS {}").format(table, comment))
    for each in schema:
        if (comment := _comment(each.metadata)) != found.comments.get(each.name):
            connection.execute(SQL("COMMENT ON COLUMN {} IS {}").format(Identifier(name, each.name), comment))


def _comment(metadata: Mapping[bytes, bytes] | None) -> str | None:
    meaning, unit = ((metadata or {}).get(key, b"").decode() for key in (b"description", b"unit"))
    return f"{meaning} Unit: {unit}." if unit else meaning or None


def wanted_keys(schemas: Mapping[str, pa.Schema]) -> list[Key]:
    """Return each table's own key, and then the keys that join it to the dimensions."""
    return [key for keys in (_own_keys, _foreign_keys) for name in schemas for key in keys(name, schemas)]


def _own_keys(name: str, schemas: Mapping[str, pa.Schema]) -> Iterator[Key]:
    if dimension := own_key(name):
        columns: tuple[str, ...] = (dimension.name,)
    else:
        columns = as_published(CATALOGUE[name]).key if name in CATALOGUE else ()
    if columns and set(columns) <= set(schemas[name].names):
        may_be_blank = any(schemas[name].field(column).nullable for column in columns)
        yield Key(name, "UNIQUE" if may_be_blank else "PRIMARY KEY", columns)


def _foreign_keys(name: str, schemas: Mapping[str, pa.Schema]) -> Iterator[Key]:
    for column, dimension in {key.name: key.dimension.name for key in KEYS}.items():
        target = own_key(dimension)
        if target and dimension in schemas and column in schemas[name].names and not own_key(name):
            yield Key(name, "FOREIGN KEY", (column,), (dimension, target.name))


def drop_keys(connection: Connection, kept: list[Key]) -> None:
    """Drop every key that railbalance made, but for those to keep."""
    for table, name in connection.execute(sql_file("keys")).fetchall():
        if name not in {key.name for key in kept}:
            connection.execute(
                SQL("ALTER TABLE {} DROP CONSTRAINT {}").format(*map(Identifier, (table, name)))
            )


def add_keys(connection: Connection, keys: list[Key]) -> list[Key]:
    """Add those that are missing. Returns those that the rows do not meet, which are left out."""
    present = {name for _, name in connection.execute(sql_file("keys"))}
    unmet = []
    for key in keys:
        if key.name not in present:
            try:
                with connection.transaction():
                    connection.execute(_definition(key))
            except (psycopg.IntegrityError, psycopg.errors.InvalidForeignKey):
                unmet.append(key)
    return unmet


def _definition(key: Key) -> Composed:
    table, name, columns = (
        Identifier(key.table),
        Identifier(key.name),
        SQL(", ").join(map(Identifier, key.columns)),
    )
    statement = SQL("ALTER TABLE {} ADD CONSTRAINT {} {} ({})").format(table, name, SQL(key.kind), columns)
    if key.target is None:
        return statement
    # Without the index, each row that leaves a dimension costs a scan of the table.
    rest = SQL(" REFERENCES {} ({}) DEFERRABLE INITIALLY DEFERRED; CREATE INDEX IF NOT EXISTS {} ON {} ({})")
    return statement + rest.format(*map(Identifier, key.target), name, table, columns)
