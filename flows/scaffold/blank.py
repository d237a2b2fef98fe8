"""A workspace with one placeholder line, to be filled in by hand."""

from itertools import pairwise, product
from pathlib import Path

import pandas as pd

from data_contracts.calendar import DAY_TYPES
from flows.scaffold.files import NEXT_STEPS, workspace_files
from flows.scaffold.folder import write_workspace
from railbalance.gtfs.draft import FULL_PATTERN, LineDraft, PatternDraft, Railway


def write_blank_workspace(folder: Path) -> list[str]:
    """Write the workspace, and return what to do next."""
    line = _placeholder_line()
    write_workspace(folder, workspace_files(Railway("My railway", [line]), is_placeholder=True))
    return [
        f"The line in lines/{line.key} is a placeholder. Put in your own stations, running times and "
        "timetable, and name its directions and patterns in the settings. If you have a GTFS feed, "
        "`railbalance init` with --gtfs does this for you.",
        *NEXT_STEPS,
    ]


def _placeholder_line() -> LineDraft:
    names = ["Station A", "Station B", "Station C", "Station D"]
    directions = ("east", "west")
    stations = pd.DataFrame({"station": names, "km": [0.0, 1.5, 3.0, 4.5], "dwell_s": 30})
    sections = pd.DataFrame(
        [*pairwise(names), *pairwise(reversed(names))], columns=["from_station", "to_station"]
    )
    hours = pd.DataFrame(
        product(DAY_TYPES, range(5, 25), directions), columns=["day_type", "hour", "direction"]
    )
    return LineDraft(
        key="line1",
        also_known_as=(),
        directions=directions,
        patterns={
            FULL_PATTERN: PatternDraft((names[0], names[-1])),
            "short": PatternDraft((names[1], names[-1])),
        },
        timing_point=names[1],
        min_trains_per_hour=4,
        max_trains_per_hour=24,
        stations=stations.assign(also_known_as="", assumed="station;km;dwell_s"),
        sections=sections.assign(run_min=2.0, assumed="run_min"),
        timetable=hours.assign(pattern=FULL_PATTERN, trains_per_hour=10, assumed="trains_per_hour"),
    )
