"""Where each field is in one sheet."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from data_contracts.names import fold
from data_contracts.settings.sources import Source, fits
from data_contracts.tables import Table
from warehouse.reading.headers import find_columns


@dataclass
class Layout:
    columns: dict[str, list[int]] = field(default_factory=dict)
    """By field, the columns that could hold it. More than one is an error, if the field is needed."""
    expressions: dict[str, list[re.Pattern[str]]] = field(default_factory=dict)
    """For the fields that are taken out of a sentence."""
    filters: dict[int, tuple[str, ...]] = field(default_factory=dict)
    constants: dict[str, str] = field(default_factory=dict)
    across: list[int] = field(default_factory=list)
    """The columns of counts whose headers are values, such as a matrix's stations."""
    across_fields: dict[str, list[str | None]] = field(default_factory=dict)
    """By field, its value in each of those columns."""
    cells: str = ""
    """The field that the cells of those columns are."""
    blank_cells_count: bool = True
    """Whether a blank one is a count of nobody. If not, it is no count at all."""
    is_one_sided: bool = False
    """The sheet is known to count entries alone, or exits alone."""
    notes: list[tuple[str, str]] = field(default_factory=list)
    timestamps: list[int] = field(default_factory=list)
    """The columns that are read as dates and times and in no other way."""
    absent_headers: dict[str, str] = field(default_factory=dict)
    """Headers that `extract` or `only` name and the sheet lacks, each with its setting."""

    def __contains__(self, name: str) -> bool:
        return (
            name in self.columns or name in self.constants or name in self.across_fields or name == self.cells
        )

    def drop(self, *names: str) -> None:
        for name in names:
            self.columns.pop(name, None)
            self.constants.pop(name, None)

    def indexes_of(self, *names: str) -> list[int]:
        return [index for name in names for index in self.columns.get(name, ())]

    @property
    def indexes(self) -> list[int]:
        return sorted({*(index for indexes in self.columns.values() for index in indexes), *self.filters})


def headers_named(name: str, header: Sequence[str]) -> list[int]:
    """A header as written wins over one that differs in case or punctuation."""
    exact = [index for index, text in enumerate(header) if text == name]
    if exact or "*" in name:
        return exact or [index for index, text in enumerate(header) if text and fits(name, text)]
    return [index for index, text in enumerate(header) if fold(text) == fold(name) != ""]


def lay_out(header: Sequence[str], contract: Table, source: Source) -> Layout:
    """Constants come first, then expressions, then the mapping, then the known headers."""
    names = contract.column_names
    layout = Layout(constants={name: text for name, text in source.constants.items() if name in names})
    _add_expressions(layout, header, names, source)
    for name, wanted in source.columns.items():
        if wanted and name in names and name not in layout:
            found = (headers_named(text, header) for text in (*wanted, name))
            if indexes := next(filter(None, found), None):
                layout.columns[name] = indexes
    free = ["" if index in layout.indexes else text for index, text in enumerate(header)]
    rest = [column for column in contract.columns if column.name not in layout]
    layout.columns |= find_columns(free, [column for column in rest if column.name not in source.columns])
    for name, values in source.only.items():
        if indexes := headers_named(name, header):
            layout.filters[indexes[0]] = values
        else:
            layout.absent_headers[name] = "only"
    return layout


def _add_expressions(layout: Layout, header: Sequence[str], names: Sequence[str], source: Source) -> None:
    for text, patterns in source.extract.items():
        if not (indexes := headers_named(text, header)):
            layout.absent_headers[text] = "extract"
            continue
        expressions = [re.compile(pattern, re.IGNORECASE) for pattern in patterns]
        for name in names:
            naming = [expression for expression in expressions if name in expression.groupindex]
            if naming and name not in layout:
                layout.columns[name], layout.expressions[name] = indexes, naming
