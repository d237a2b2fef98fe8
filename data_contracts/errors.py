"""The one error for anything that the user can mend, and the warnings that do not stop a run."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

SETTINGS_FILE = "railbalance.yaml"
MOST_PROBLEMS_SHOWN = 12


@dataclass(frozen=True)
class Problem:
    """What is wrong, how to mend it, and where. `file` is relative to the workspace."""

    what: str
    mend: str
    file: str = ""
    sheet: str = ""
    row: int | None = None
    column: str = ""
    setting: str = ""

    def __str__(self) -> str:
        places = [
            self.file or (self.setting and SETTINGS_FILE),
            self.sheet and f"sheet '{self.sheet}'",
            self.row and f"row {self.row}",
            self.column and f"column '{self.column}'",
            self.setting and f"setting {self.setting}",
        ]
        where = ", ".join(place for place in places if place)
        return f"{where}{': ' if where else ''}{self.what} {self.mend}".strip()


class InputError(Exception):
    """Bad input or settings. The command line prints it plainly and exits with 2."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:MOST_PROBLEMS_SHOWN]]
        if len(self.problems) > len(lines):
            lines.append(f"... and {len(self.problems) - len(lines):,} more.")
        return "\n".join(lines)


class LateError(InputError):
    """The month's files have not come. A scheduled run may wait for them."""


@dataclass(frozen=True)
class Finding:
    """A warning for the summary and the `data_quality` table. `check` is its stable name."""

    check: str
    table: str
    message: str
    line: str = ""


def refuse(problems: Sequence[Problem]) -> None:
    """Raise all the problems at once, if there are any."""
    if problems:
        raise InputError(*problems)


def suggest(text: str, choices: Iterable[str], closeness: float = 0.6) -> str:
    """The sentence "Did you mean 'x'? " for the nearest choice, or nothing if none is near."""
    by_folded = {choice.casefold(): choice for choice in choices}
    nearest = get_close_matches(text.casefold(), by_folded, n=1, cutoff=closeness)
    return f"Did you mean '{by_folded[nearest[0]]}'? " if nearest else ""
