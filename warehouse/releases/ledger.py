"""ledger.json: what the release folders cannot say, because they never change.

A month's live release is its newest that is not rolled back. So a new release is live from the moment that it
appears, with no second write that a crash could miss. A release that is withdrawn, pruned or awaits approval
is listed as rolled back too, so that a version that knows only rollbacks never makes it live.
"""

from collections.abc import Iterable
from typing import Literal, get_args

from pydantic import BaseModel, ConfigDict

from warehouse.releases.formats import parsed
from warehouse.releases.manifest import FORMAT_VERSION
from warehouse.storage.base import Storage

LEDGER_FILE = "ledger.json"
Mark = Literal["rolled_back", "pending", "withdrawn", "pruned"]


class MonthEntry(BaseModel):
    model_config = ConfigDict(frozen=True)

    last_number: int = 0
    """The highest that was ever used. It outlasts a deleted release, so that no number is used twice."""
    rolled_back: tuple[str, ...] = ()
    """Every release that may not be live. The lists below give the reason, where it is not a rollback."""
    pending: tuple[str, ...] = ()
    withdrawn: tuple[str, ...] = ()
    pruned: tuple[str, ...] = ()

    def marked(self, names: Iterable[str], mark: Mark | None) -> "MonthEntry":
        """Return the entry with these releases under that mark alone. With no mark, they may be live."""
        chosen = set(names)
        lists = {each: set(getattr(self, each)) - chosen for each in get_args(Mark)}
        for each in (mark, "rolled_back") if mark else ():
            lists[each] |= chosen
        return self.model_copy(update={each: tuple(sorted(listed)) for each, listed in lists.items()})


class Ledger(BaseModel):
    format_version: int = FORMAT_VERSION
    months: dict[str, MonthEntry] = {}

    def of(self, month: str) -> MonthEntry:
        return self.months.get(month, MonthEntry())


def read_ledger(storage: Storage) -> Ledger:
    if (content := storage.read(LEDGER_FILE)) is None:
        return Ledger()
    mend = "Restore it from a backup. Or delete it, and repeat each rollback and withdrawal."
    return parsed(Ledger, content, storage.location(LEDGER_FILE), mend)


def update_ledger(storage: Storage, entries: dict[str, MonthEntry]) -> None:
    earlier = read_ledger(storage).months
    if (months := earlier | entries) != earlier:
        ledger = Ledger(months=dict(sorted(months.items())))
        storage.write(LEDGER_FILE, ledger.model_dump_json(indent=2).encode())
