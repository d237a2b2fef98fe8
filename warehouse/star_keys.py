"""A table as it is published, with its stamp and its keys, and a dimension over several months."""

import pyarrow as pa

from data_contracts.results.keys import STAMP, Key, as_published, key_value, keys_of, own_key
from data_contracts.tables import Table
from warehouse.typed_tables import schema_of


def stamped_table(contract: Table, table: pa.Table, month: str, release: str, synthetic: bool) -> pa.Table:
    """`table` has the contract's columns, and the result those of `as_published(contract)`."""
    stamp = [pa.repeat(value, table.num_rows) for value in (month, release, synthetic)]
    whole = pa.table([*stamp, *table.columns], names=[each.name for each in STAMP] + table.column_names)
    keys = [_key_values(whole, key) for key in keys_of(contract)]
    return pa.table([*whole.columns, *keys], schema=schema_of(as_published(contract)))


def one_row_per_key(name: str, months: pa.Table) -> pa.Table:
    """Of a dimension's months, oldest first, the latest row of each key. Any other table stays as it is."""
    if (key := own_key(name)) is None:
        return months
    superseded = months[key.name].to_pandas().duplicated(keep="last")
    return months.filter(pa.array(~superseded, pa.bool_()))


def _key_values(table: pa.Table, key: Key) -> pa.Array:
    parts = table.select(key.parts).to_pandas()
    distinct = parts.dropna().drop_duplicates()
    values = pa.array([key_value(*row) for row in distinct.itertuples(index=False)], pa.string())
    # Groups are numbered as they first appear, and a row with a blank part is in none.
    groups = parts.groupby(list(key.parts), sort=False).ngroup()
    return values.take(pa.array(groups, from_pandas=True).cast(pa.int64()))
