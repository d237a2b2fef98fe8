"""A workspace whose lines come from a GTFS feed."""

import math
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from data_contracts.errors import InputError
from data_contracts.settings.line import MOST_TRAINS_PER_HOUR
from data_contracts.settings.loading import load_settings
from flows.scaffold.files import NEXT_STEPS, workspace_files
from flows.scaffold.folder import write_workspace
from railbalance.capacity.line import line_capacity
from railbalance.gtfs.draft import Railway
from railbalance.gtfs.railway import read_railway
from railbalance.network.line import Line
from warehouse.line_files import read_lines


def write_gtfs_workspace(folder: Path, feed: Path, route_ids: Sequence[str] = ()) -> list[str]:
    """Write the routes named, or every rail route. Return what was assumed, and what to do next."""
    railway = read_railway(feed, route_ids)
    try:
        shared_limit, faults = _shared_limit(railway, _read_back(railway)), []
    except InputError as error:
        shared_limit, faults = None, [f"The inferred track needs mending before a run: {error}"]
    write_workspace(folder, workspace_files(railway, shared_limit=shared_limit))
    notes = [
        *railway.notes,
        *faults,
        "In the files under lines/, the `assumed` column lists each row's assumed values.",
    ]
    if len(railway.lines) > 1:
        notes.append(
            "Passengers change lines at stations of the same name. Set `assignment_only: true` on each line "
            "that should carry them but needs no plan."
        )
    return [*notes, *NEXT_STEPS]


def _read_back(railway: Railway) -> list[Line]:
    """The lines as a run would read them."""
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_workspace(folder, workspace_files(railway))
        lines = [Line.of(tables) for tables in read_lines(folder, load_settings(folder)).values()]
    # Asking for its patterns is what finds a line's faults.
    return [line for line in lines if line.patterns]


def _shared_limit(railway: Railway, lines: list[Line]) -> int | None:
    """Today's most trains on shared track, if somewhere they exceed what the placeholder signalling allows.

    The capacity would otherwise be the limit, and would rule out the service that runs today.
    """
    is_over = any(
        railway.shared_trains.get((section.from_station, section.to_station), 0) > section.capacity
        for line in lines
        if railway.shared_trains
        for section in line_capacity(line).sections
    )
    return min(math.ceil(max(railway.shared_trains.values())), MOST_TRAINS_PER_HOUR) if is_over else None
