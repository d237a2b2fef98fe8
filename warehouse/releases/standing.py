"""Whether a run has anything to publish."""

from contextlib import suppress
from dataclasses import dataclass

from warehouse.releases.formats import DamageError
from warehouse.releases.manifest import Provenance, TableRecord
from warehouse.releases.store import Release, Releases


@dataclass(frozen=True)
class Standing:
    """A month's releases, as one run's inputs find them."""

    provenance: Provenance
    live: Release | None
    """None if the month has none, or it is damaged."""
    damaged: str | None
    """The name of the live release, if it is damaged."""
    rolled_back: tuple[Release, ...]
    """Those of the same inputs that are newer than the live one, and were rolled back or withdrawn."""
    pending: tuple[Release, ...] = ()
    """Those of the same inputs that await approval, and are whole."""

    def made_already(self, records: dict[str, TableRecord] | None = None) -> Release | None:
        """The release that this run would repeat. With other code, only the new tables' records can tell."""
        live = [self.live] if self.live and self.provenance.has_inputs_of(self.live.manifest) else []
        # If the live release has other inputs, it was these that were rolled back: no upgrade mends them.
        if not live and self.rolled_back:
            return self.rolled_back[-1]
        for release in (*live, *reversed(self.pending), *self.rolled_back):
            if self.provenance.has_code_of(release.manifest) or release.manifest.tables == records:
                return release
        return None


def standing_of(releases: Releases, month: str, provenance: Provenance) -> Standing:
    histories = releases.histories()
    for other, history in histories.items():
        if history.live:  # A newer format in any month is refused before anything is written.
            with suppress(DamageError):
                releases.open(other, history.live)
    history = releases.history(month)
    held = [
        release
        for release in releases.of_month(month)
        if release.manifest.release in history.held_back and provenance.has_inputs_of(release.manifest)
    ]
    pending = [each for each in held if each.manifest.release in history.entry.pending]
    rolled_back = tuple(each for each in held if each not in pending)
    live = None
    with suppress(DamageError):
        if (found := releases.live(month)) and not found.damage():
            live = found
    whole = tuple(each for each in pending if not each.damage())
    return Standing(provenance, live, None if live else history.live, rolled_back, whole)
