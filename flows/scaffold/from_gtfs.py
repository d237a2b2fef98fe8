"""A workspace whose lines come from a GTFS feed."""

from collections.abc import Sequence
from pathlib import Path

from flows.scaffold.files import NEXT_STEPS, workspace_files
from flows.scaffold.folder import write_workspace
from railbalance.gtfs.railway import read_railway


def write_gtfs_workspace(folder: Path, feed: Path, route_ids: Sequence[str] = ()) -> list[str]:
    """Write the routes named, or every rail route. Return what was assumed, and what to do next."""
    railway = read_railway(feed, route_ids)
    files = workspace_files(railway.name, railway.timezone, railway.lines, start_hour=railway.start_hour)
    write_workspace(folder, files)
    notes = [
        *railway.notes,
        "In the files under lines/, the `assumed` column lists each row's assumed values.",
    ]
    if len(railway.lines) > 1:
        notes.append(
            "Passengers change lines at stations of the same name. Set `assignment_only: true` on each line "
            "that should carry them but needs no plan."
        )
    return [*notes, *NEXT_STEPS]
