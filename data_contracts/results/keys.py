"""The columns that publishing adds to a table: the stamp, and a key for each join to a dimension."""

import hashlib
import json
from dataclasses import dataclass, replace

from data_contracts import columns as shared
from data_contracts.results import dimensions
from data_contracts.tables import Column, Table

STAMP = (
    Column("month", "string", "The month that the release is for, as YYYY-MM."),
    Column("release", "string", "The release of that month, such as v001."),
    Column("synthetic", "bool", "Some of the workspace's inputs are made up."),
)


def stamped(contract: Table) -> Table:
    key = ("month", "release", *contract.key) if contract.key else ()
    return replace(contract, columns=(*STAMP, *contract.columns), key=key)


@dataclass(frozen=True)
class Key:
    """The column `name` is `key_value` of the columns `parts`, and is blank if one of them is."""

    name: str
    dimension: Table
    parts: tuple[str, ...]


OWN_KEYS = (
    Key("release_key", dimensions.DIM_RELEASE, ("month", "release")),
    Key("line_key", dimensions.DIM_LINE, ("line",)),
    # The month is part of a period, as the number of its days depends on it.
    Key("period_key", dimensions.DIM_PERIOD, ("month", *shared.PERIOD_KEY)),
    Key("section_key", dimensions.DIM_SECTION, ("line", "from_station", "to_station")),
    Key("station_key", dimensions.DIM_STATION, ("line", "station")),
)
KEYS = (
    *OWN_KEYS,
    Key("station_key", dimensions.DIM_STATION, ("line", "from_station")),
    Key("station_key", dimensions.DIM_STATION, ("line", "origin")),
    Key("destination_key", dimensions.DIM_STATION, ("line", "destination")),
)
KEY_NAMES = tuple(dict.fromkeys(key.name for key in KEYS))


def own_key(table_name: str) -> Key | None:
    """The key on which a dimension is unique. None for any other table."""
    return next((key for key in OWN_KEYS if key.dimension.name == table_name), None)


def keys_of(contract: Table) -> list[Key]:
    """A dimension has its own key alone, so that there is one path from it to each fact."""
    if key := own_key(contract.name):
        return [key]
    names = {"month", "release", *contract.column_names}
    keys: dict[str, Key] = {}
    for key in KEYS:
        if names.issuperset(key.parts):
            keys.setdefault(key.name, key)
    return list(keys.values())


def as_published(contract: Table) -> Table:
    """The stamp, the contract's own columns, and then its keys."""
    whole = stamped(contract)
    return replace(whole, columns=(*whole.columns, *(_column(contract, key) for key in keys_of(contract))))


def _column(contract: Table, key: Key) -> Column:
    role = "Unique in this table" if own_key(contract.name) else f"Joins `{key.dimension.name}`"
    blank = any(column.optional for column in contract.columns if column.name in key.parts)
    return Column(key.name, "string", f"{role}. Made from {', '.join(key.parts)}.", optional=blank)


def key_value(*parts: object) -> str:
    """A hash and not the names joined, as BI tools take names that differ in case or spacing for equal."""
    return hashlib.sha256(json.dumps([str(part) for part in parts]).encode()).hexdigest()[:32]
