"""Running a named query."""

import numpy as np
import pandas as pd
import pyarrow as pa

from warehouse.store import Connection, sql


def frame_of(connection: Connection, name: str, **parameters: object) -> pd.DataFrame:
    table = connection.sql(sql(name), params=parameters or None).to_arrow_table()
    frame: pd.DataFrame = table.to_pandas(date_as_object=False)
    return frame


def label_categories(numbers: "pd.Series[int]", texts: "pd.Series[str]") -> pd.Categorical:
    """Each number's text, or "" where it has none."""
    categories = pd.Index(sorted({"", *texts}), dtype="str")
    codes = np.append(categories.get_indexer(pd.Index(texts)), 0)
    return pd.Categorical.from_codes(codes[texts.index.get_indexer(pd.Index(numbers))], categories)


def append(connection: Connection, table: str, rows: pa.Table | pa.RecordBatchReader) -> None:
    connection.register("new_rows", rows)
    connection.execute(sql("append").format(table=table))
    connection.unregister("new_rows")
