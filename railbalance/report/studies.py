"""Each study's charts and tables, from what the study declares."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from data_contracts.studies.results import Chart, StudyResult
from data_contracts.tables import Column, Table
from railbalance.report.parts import Figure, Grid, series
from railbalance.report.view import records
from railbalance.report.wording import BLANK, number

MOST_ROWS = 30
MOST_SERIES = 8
# What a column's name ends in, where its heading has the unit below it or needs no such word.
SUFFIXES = {"h": "hours", "%": "percent", "1/year": "per_year", "passengers/year": "passengers", "": "text"}


@dataclass(frozen=True)
class StudySection:
    result: StudyResult
    figures: list[tuple[str, Figure]]
    """Each with its title."""
    grids: list[Grid]


def study_section(result: StudyResult, currency: str) -> StudySection:
    figures = [
        (chart.title, _figure(f"{result.name}-{index}", chart, rows))
        for index, chart in enumerate(result.charts)
        if len(rows := result.tables[chart.table].dropna(subset=[chart.x, chart.y]))
    ]
    grids = [_grid(table, names, result.tables[table], currency) for table, names in result.shown.items()]
    return StudySection(result, figures, grids)


def _figure(slot: str, chart: Chart, rows: pd.DataFrame) -> Figure:
    groups = list(rows.groupby(chart.series, sort=False, dropna=False)) if chart.series else [("", rows)]
    named = [(BLANK if pd.isna(name) else str(name), part) for name, part in groups[:MOST_SERIES]]
    caption = _cut(len(named), len(groups), "series", chart.table)
    if chart.kind == "line":
        lines = [series(name, part[chart.y], x=part[chart.x]) for name, part in named]
        data = {
            "x_title": chart.x_title,
            "y_title": chart.y_title,
            "whole_x": chart.table[chart.x].type != "double",
            "series": lines,
        }
        return Figure(slot, "lines", {}, caption, data)
    labels = list(dict.fromkeys(label for _, part in named for label in _labels(part[chart.x])))
    shown = labels[: chart.most_bars]
    bars = [
        series(name, part[chart.y].set_axis(_labels(part[chart.x])).reindex(shown)) for name, part in named
    ]
    caption += _cut(len(shown), len(labels), "bars", chart.table)
    data = {
        "labels": shown,
        "y_title": chart.x_title,
        "x_title": chart.y_title,
        "series": bars,
    }
    return Figure(slot, "bars", {}, caption, data)


def _labels(values: pd.Series) -> list[str]:
    """A label that comes twice in a series keeps both its bars."""
    repeats = values.groupby(values).cumcount()
    return [
        f"{value} ({repeat + 1})" if repeat else str(value)
        for value, repeat in zip(values, repeats, strict=True)
    ]


def _grid(table: Table, names: Sequence[str], frame: pd.DataFrame, currency: str) -> Grid:
    if "currency" in frame:  # The study has its own, which need not be the workspace's.
        currency = " or ".join(frame["currency"].dropna().unique())
    columns = [table[name] for name in names if frame[name].notna().any()]
    rows = [[_cell(each, row[each.name]) for each in columns] for row in records(frame.head(MOST_ROWS))]
    header = [_heading(each, currency) for each in columns]
    text_columns = [index for index, each in enumerate(columns) if each.type in ("string", "bool")]
    caption = table.row.replace("`", "") + _cut(len(rows), len(frame), "rows", table)
    return Grid(header, rows, text_columns, f"Each row: {caption[0].lower()}{caption[1:]}")


def _heading(column: Column, currency: str) -> str:
    name = column.name.removesuffix(f"_{SUFFIXES.get(column.unit, column.unit)}")
    unit = column.unit.replace("currency", currency).replace("1/", "per ")
    return f"{name.replace('_', ' ').capitalize()}\n{unit}"


def _cell(column: Column, value: Any) -> str:
    if value is None:
        return BLANK
    if column.type == "bool":
        return "yes" if value else "no"
    if column.type != "double":
        return str(value)
    # An availability of 0.99996 must not read as 1.
    return f"{value:.8g}" if 0.99 < value < 1 else number(value)


def _cut(shown: int, total: int, things: str, table: Table) -> str:
    return f" The first {shown} of {total:,} {things}: see {table.name}.parquet." if total > shown else ""
