"""Finding the releases of a workspace."""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from data_contracts.errors import InputError, Problem
from data_contracts.settings.workspace import Settings
from warehouse.releases.formats import DamageError
from warehouse.releases.ledger import MonthEntry, read_ledger
from warehouse.releases.release import MANIFEST_FILE, Release, open_release, release_path
from warehouse.storage.base import Storage
from warehouse.storage.local import LocalStorage
from warehouse.storage.s3 import S3Storage

__all__ = ["CURRENT", "History", "Release", "Releases", "State"]

CURRENT = "current"
State = Literal["live", "replaced", "rolled back", "withdrawn", "awaiting approval", "never approved"]
RELEASE_FILE = re.compile(r"([0-9]{4}-[0-9]{2})/v([0-9]{3}|[1-9][0-9]{3,})/(.+)")


def _name_of(number: int) -> str:
    return f"v{number:03d}"


@dataclass(frozen=True)
class History:
    """One month's releases by name, the oldest first."""

    names: tuple[str, ...] = ()
    entry: MonthEntry = MonthEntry()  # noqa: RUF009 (it is frozen)

    @property
    def live(self) -> str | None:
        return next((name for name in reversed(self.names) if name not in self.entry.rolled_back), None)

    @property
    def held_back(self) -> tuple[str, ...]:
        """Those that are newer than the live one, and so are rolled back, withdrawn or await approval."""
        return self.names[self.names.index(self.live) + 1 :] if self.live else self.names

    @property
    def given_out(self) -> tuple[str, ...]:
        """Every name that was ever used, whether or not its folder is still there."""
        return tuple(_name_of(number + 1) for number in range(self.entry.last_number))

    @property
    def lost(self) -> str | None:
        """The release that should be live, if its folder is gone."""
        due = next((name for name in reversed(self.given_out) if name not in self.entry.rolled_back), None)
        return None if due == self.live else due

    def state_of(self, name: str) -> State:
        if name == self.live:
            return "live"
        if name in self.entry.pending:
            return "awaiting approval" if name in self.held_back else "never approved"
        if name in self.entry.withdrawn:
            return "withdrawn"
        return "rolled back" if name in self.entry.rolled_back else "replaced"

    @property
    def next_name(self) -> str:
        return _name_of(self.entry.last_number + 1)


class Releases:
    """Nothing is cached, so each call sees what is there now."""

    def __init__(self, workspace: Path, settings: Settings) -> None:
        address = settings.operations.results
        self.storage: Storage = (
            S3Storage(address, "operations.results") if address else LocalStorage(workspace / "results")
        )

    @property
    def current_location(self) -> str:
        return self.storage.location(CURRENT)

    def check_writable(self, month: str | None) -> None:
        """Raise InputError unless a release of the month could be written."""
        self.storage.check_writable(f"releases/{month}" if month else "releases")

    def lost(self) -> list[Problem]:
        """Return a problem for each month whose live release, by the ledger, is gone."""
        problems = []
        for month, history in self.histories().items():
            if history.lost:
                accept = f"rollback DIR {month}/{history.live}" if history.live else f"withdraw DIR {month}"
                mend = f"Restore it from a backup, or accept the loss with `railbalance {accept}`."
                location = self.storage.location(release_path(month, history.lost))
                problems.append(Problem("The ledger lists it as live, but it is gone.", mend, location))
        return problems

    def histories(self) -> dict[str, History]:
        """By month, in order. A month whose releases were all deleted keeps its entry."""
        ledger = read_ledger(self.storage)
        numbers: dict[str, set[int]] = {month: set() for month in ledger.months}
        for match in filter(None, map(RELEASE_FILE.fullmatch, self.storage.files_under("releases"))):
            month, number, file = match[1], int(match[2]), match[3]
            # Where files appear one by one, the manifest comes last and makes the folder a release.
            if (
                self.storage.adds_folders_whole
                or file == MANIFEST_FILE
                or number <= ledger.of(month).last_number
            ):
                numbers.setdefault(month, set()).add(number)
        return {month: _history(numbers[month], ledger.of(month)) for month in sorted(numbers)}

    def history(self, month: str) -> History:
        return self.histories().get(month, History())

    def months(self) -> list[str]:
        return [month for month, history in self.histories().items() if history.names]

    def open(self, month: str, name: str) -> Release:
        return open_release(self.storage, month, name)

    def of_month(self, month: str) -> list[Release]:
        """Those whose manifest is whole, the oldest first."""
        releases = []
        for name in self.history(month).names:
            with suppress(DamageError):
                releases.append(self.open(month, name))
        return releases

    def live(self, month: str) -> Release | None:
        name = self.history(month).live
        return self.open(month, name) if name else None

    def all_live(self) -> list[Release]:
        return [self.open(month, each.live) for month, each in self.histories().items() if each.live]

    def before(self, month: str) -> Release | None:
        """The live release of the latest earlier month."""
        live = [(other, each.live) for other, each in self.histories().items() if other < month and each.live]
        return self.open(*live[-1]) if live else None

    def named(self, text: str) -> Release:
        """`2025-03/v002`, or `2025-03` for the month's live release, or `v002` if one month has it."""
        histories = self.histories()
        every = [(month, name) for month, history in histories.items() for name in history.names]
        matches = [
            (month, name)
            for month, name in every
            if text.rstrip("/") in (f"{month}/{name}", name) or (text, name) == (month, histories[month].live)
        ]
        if len(matches) == 1:
            return self.open(*matches[0])
        what = f"'{text}' names a release in several months." if matches else f"There is no release '{text}'."
        labels = ", ".join(f"{month}/{name}" for month, name in (matches or every)[-12:])
        raise InputError(
            Problem(what, f"Name one such as: {labels}." if labels else "None is published yet.")
        )


def _history(numbers: set[int], entry: MonthEntry) -> History:
    last_number = max([entry.last_number, *numbers])
    names = tuple(_name_of(number) for number in sorted(numbers))
    kept = tuple(name for name in names if name not in entry.pruned)
    return History(kept, entry.model_copy(update={"last_number": last_number}))
