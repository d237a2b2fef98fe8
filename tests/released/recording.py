"""Checks a release against a compact recording of its tables, so that no number changes unnoticed.

A recording holds each table's row count and one checksum for each column. A checksum is the sum of the
column's values, each weighted by a hash of its row's key. It ignores the order of rows, and changes when a
value moves to another row. Tables and columns that are newer than the recording are not checked.

When a result is meant to change, record it again from a workspace that has been run, and say why in the
commit: `python -m tests.released.recording CASE WORKSPACE MONTH`.
"""

import json
import sys
import zlib
from pathlib import Path

import pandas as pd
import pytest

from data_contracts.results.catalogue import CATALOGUE
from tests.running import published

RECORDINGS = Path(__file__).parent / "recordings"
# Sentences may be reworded, and the solver may reach the same plan by another way.
NOT_RECORDED = {"note", "message", "problem", "title", "answer", "caveats", "gap", "rounds"}
KEYS_OF_UNKEYED_TABLES = {
    "data_quality": ["kind", "table_name", "check_name", "line"],
    "incidents": ["source_file", "source_row"],
    "largest_incidents": ["source_file", "source_row"],
}


def fraction_of(value):
    """A number from 0 to 1 that depends on the value's text alone."""
    return zlib.crc32(str(value).encode()) / 2**32


def checksums(frame, key, columns):
    labels = frame[key].astype(object).fillna("").to_numpy()
    weights = pd.Series([1 + fraction_of("|".join(map(str, row))) for row in labels], frame.index, float)
    sums = {}
    for column in columns:
        values = frame[column].dropna().infer_objects()
        numbers = values if pd.api.types.is_numeric_dtype(values) else values.map(fraction_of)
        # With 1e-3 added, a zero differs from a blank.
        sums[column] = float(((numbers.astype(float) + 1e-3) * weights).sum())
    return sums


def comparable(table, frame):
    """The rows to record. New checks may add to `data_quality`, but its row accounting must hold."""
    if table == "data_quality":
        return frame[frame["kind"].isin(["rows_read", "row_accounting"]) & (frame["rows"] > 0)]
    return frame


def tables_of(workspace, month):
    names = sorted(path.stem for path in (workspace / "results" / "current").glob("*.parquet"))
    frames = {name: published(workspace, name) for name in names}
    return {name: frame[frame["month"] == month] for name, frame in frames.items()}


def assert_as_recorded(case, tables):
    """`tables` are frames by name."""
    changed = []
    for table, recorded in json.loads((RECORDINGS / f"{case}.json").read_text("utf-8")).items():
        frame = comparable(table, tables[table])
        if len(frame) != recorded["rows"]:
            changed.append(f"{table} has {len(frame)} rows, not {recorded['rows']}")
            continue
        found = checksums(frame, recorded["key"], recorded["checksums"])
        changed += [
            f"{table}.{column}"
            for column, checksum in recorded["checksums"].items()
            if found[column] != pytest.approx(checksum, rel=1e-7)
        ]
    assert not changed, f"These results of {case} have changed: {', '.join(changed)}"


def record(case, tables):
    lines = []
    for table, rows in tables.items():
        contract, frame = CATALOGUE[table], comparable(table, rows)
        key = KEYS_OF_UNKEYED_TABLES.get(table, list(contract.key))
        columns = [name for name in contract.column_names if name in frame and name not in NOT_RECORDED]
        sums = {name: float(f"{total:.10g}") for name, total in checksums(frame, key, columns).items()}
        entry = {"rows": len(frame), "key": key, "checksums": sums if len(frame) else {}}
        lines.append(f'"{table}": {json.dumps(entry)}')
    (RECORDINGS / f"{case}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


if __name__ == "__main__":
    record(sys.argv[1], tables_of(Path(sys.argv[2]), sys.argv[3]))
