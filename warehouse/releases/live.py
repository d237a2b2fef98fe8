"""Choosing which release of a month is live, and deleting old ones.

Each choice is one write of the ledger. The caller holds the lock, and then brings `current/` into line.
"""

from data_contracts.errors import InputError, Problem
from warehouse.releases.formats import DamageError
from warehouse.releases.ledger import update_ledger
from warehouse.releases.release import release_path
from warehouse.releases.store import Release, Releases


def roll_back(releases: Releases, target: Release) -> tuple[str, ...]:
    """Make a release live. Returns the newer ones that this rolls back."""
    _refuse_damage(target)
    month, name = target.manifest.month, target.manifest.release
    history = releases.history(month)
    entry = history.entry
    later = history.given_out[history.given_out.index(name) + 1 :]
    newer = [each for each in later if each not in (*entry.pending, *entry.withdrawn, *entry.pruned)]
    update_ledger(releases.storage, {month: entry.marked(newer, "rolled_back").marked([name], None)})
    return tuple(each for each in newer if each in history.names)


def approve(releases: Releases, text: str) -> Release:
    """Make live a release that awaits approval. A month alone names the newest of its that does."""
    waiting = [
        (month, name)
        for month, history in releases.histories().items()
        for name in history.names
        if history.state_of(name) == "awaiting approval"
    ]
    of_month = [each for each in waiting if each[0] == text]
    target = releases.open(*of_month[-1]) if of_month else releases.named(text)
    if (target.manifest.month, target.manifest.release) not in waiting:
        labels = ", ".join("/".join(each) for each in waiting)
        mend = (
            f"These do: {labels}." if labels else "None does. `railbalance rollback` makes any release live."
        )
        raise InputError(Problem(f"{target.label} does not await approval.", mend))
    roll_back(releases, target)
    return target


def withdraw(releases: Releases, month: str) -> None:
    """Leave the month with no live release. Nothing is deleted, and `roll_back` undoes it."""
    history = releases.history(month)
    if not history.given_out:
        months = ", ".join(releases.months()[-12:])
        mend = f"Name one such as: {months}." if months else "None is published yet."
        raise InputError(Problem(f"{month} has no release.", mend))
    names = set(history.given_out) - set(history.entry.pruned)
    update_ledger(releases.storage, {month: history.entry.marked(names, "withdrawn")})


def prunable(releases: Releases, keep: int) -> dict[str, tuple[str, ...]]:
    """Return, by month, the releases older than the live one, less the `keep` newest of those.

    Raises DamageError if one of those months' live releases is damaged, as an older one may then be needed.
    """
    found = {}
    for month, history in releases.histories().items():
        if history.live and not history.lost:
            older = history.names[: history.names.index(history.live)]
            if names := older[: max(len(older) - keep, 0)]:
                _refuse_damage(releases.open(month, history.live))
                found[month] = names
    return found


def prune(releases: Releases, doomed: dict[str, tuple[str, ...]]) -> None:
    """Delete what `prunable` found. The ledger goes first, so a half-deleted folder is never a release."""
    entries = {
        month: history.entry.marked(doomed.get(month, ()), "pruned")
        for month, history in releases.histories().items()
    }
    update_ledger(releases.storage, entries)
    for month, entry in entries.items():
        for name in entry.pruned:
            releases.storage.remove_folder(release_path(month, name))


def _refuse_damage(release: Release) -> None:
    if damage := release.damage():
        raise DamageError(*damage)
