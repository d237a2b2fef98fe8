"""What the loader needs from each kind of sheet."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Protocol

from data_contracts.errors import Problem
from data_contracts.settings.sources import Source
from data_contracts.tables import Table
from warehouse.intake.loading.fields import SheetFields
from warehouse.intake.loading.layout import Layout
from warehouse.intake.loading.spool import Chunk
from warehouse.reading.sheets import Sheet

NOWHERE = Problem("", "", setting="inputs.ridership")


@dataclass(frozen=True)
class Context:
    """What the rest of the workspace means to the reading of a file."""

    timezone: str
    service_day_start_hour: int
    holidays: tuple[date, ...]
    several_lines: bool
    is_station: Callable[[str], bool]
    station_spellings: tuple[str, ...]
    hour_weights: tuple[tuple[float, ...], ...] = ((1.0,) * 24,) * 3
    """By day type and clock hour, how much is travelled. It shares a counter's rise among its hours."""


@dataclass(frozen=True)
class TypedRows:
    table: str
    convert: Callable[[Chunk], Chunk]
    facts: dict[str, object] = field(default_factory=dict)
    """Further columns of the `sheets` table."""
    problems: list[Problem] = field(default_factory=list)
    """What `convert` has met that stops the run."""


class SheetKind(Protocol):
    """`names` are the sheet's name, its file's, and its file's path in the inbox."""

    @property
    def source(self) -> Source: ...

    def header_score(self, cells: Sequence[str]) -> int: ...

    def lay_out(self, header: Sequence[str]) -> tuple[Table, Layout]: ...

    def reshape(
        self, sheet: Sheet, names: Sequence[str], place: Problem = NOWHERE
    ) -> tuple[Sheet, Table, Layout]:
        """Like `lay_out`, with all that the sheet's cells and names add. The sheet may get other headers."""

    def labels(self, layout: Layout) -> list[int]:
        """The columns that say what a row is of, in which a blank may repeat the cell above."""

    def missing(self, contract: Table, layout: Layout) -> dict[str, str]:
        """The fields that are needed and not there, each with any mend other than mapping it."""

    def read(self, contract: Table, fields: SheetFields, names: Sequence[str]) -> TypedRows: ...
