"""The table in which every row that was read stands under one reason."""

from collections.abc import Mapping, Sequence

import pandas as pd

from data_contracts.checked_inbox import REASONS, ROW_ACCOUNTING, USED, Tally


def row_accounting(set_aside: pd.DataFrame, by_input: Mapping[str, Sequence[Tally]]) -> pd.DataFrame:
    """`used` always has a row. Another reason has one only if some rows have that reason."""
    rows = []
    for name, tallies in by_input.items():
        early = set_aside[set_aside["input"] == name].groupby("reason")["rows"].sum()
        by_reason = {USED: Tally(USED, 0)} | {
            str(key): Tally(str(key), count) for key, count in early.items()
        }
        for reason in {tally.reason for tally in tallies if tally.rows}:
            parts = [tally for tally in tallies if tally.reason == reason]
            counts = [part.passengers for part in parts if part.passengers is not None]
            by_reason[reason] = Tally(
                reason, sum(part.rows for part in parts), sum(counts) if counts else None
            )
        rows += [(name, *by_reason[reason]) for reason in REASONS if reason in by_reason]
    table = pd.DataFrame(rows, columns=ROW_ACCOUNTING.column_names)
    return table.astype({"rows": "int64", "passengers": "float64"}).round({"passengers": 6})
