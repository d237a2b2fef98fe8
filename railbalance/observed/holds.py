"""The incidents that recorded runs show, and the runs that incidents disturb."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from railbalance.arrays import Bools
from railbalance.network.line import Line

LEAST_HOLD_MIN = 3.0
HOLD_COLUMNS = ["line", "from_station", "to_station", "occurred_at", "duration_min"]


def find_holds(runs: pd.DataFrame, least_min: float = LEAST_HOLD_MIN) -> pd.DataFrame:
    """Return the runs that took `least_min` over their hour's median with the track ahead clear.

    `runs` is `Movements.runs`. A hold begins when the train was due at the section's end. The track is not
    clear while an earlier hold lasts on that section or the next, so a queue is one incident.
    """
    usual_min = runs.groupby(["line", "section", "day_type", "hour"])["run_min"].transform("median")
    late = runs.assign(duration_min=runs["run_min"] - usual_min)
    late = late[late["duration_min"] >= least_min]
    late = late.astype(dict.fromkeys(HOLD_COLUMNS[:3], "str")).assign(
        occurred_at=late["started_at"] + pd.to_timedelta((60 * usual_min[late.index]).round(), unit="s"),
        due_s=late["start_s"] + 60 * usual_min[late.index],
        end_s=late["start_s"] + 60 * late["run_min"],
    )
    queued = pd.Series(False, late.index)
    for (line, start, end), here in late.groupby(HOLD_COLUMNS[:3]):
        is_same = (late["from_station"] == start) & (late["to_station"] == end)
        is_next = (late["from_station"] == end) & (late["to_station"] != start)
        ahead = late[(late["line"] == line) & (is_same | is_next)].sort_values("due_s")
        blocked_until_s = np.append(-np.inf, ahead["end_s"].cummax())
        queued[here.index] = blocked_until_s[np.searchsorted(ahead["due_s"], here["due_s"])] > here["due_s"]
    return late.loc[~queued, HOLD_COLUMNS].sort_values(["line", "occurred_at"], ignore_index=True)


def disturbed_runs(runs: pd.DataFrame, incidents: pd.DataFrame, lines: Sequence[Line]) -> Bools:
    """Return whether each run starts during an incident of its line, or before its gap can have left it.

    That takes the time of the line's longest trip. `incidents` has `line`, `occurred_at` and `duration_min`.
    """
    disturbed = np.zeros(len(runs), dtype=bool)
    for line in lines:
        own = incidents[incidents["line"] == line.name].sort_values("occurred_at")
        rows = (runs["line"] == line.name).to_numpy()
        began_s, start_s = (
            each.to_numpy().astype("datetime64[s]").astype(np.int64)
            for each in (own["occurred_at"], runs.loc[rows, "started_at"])
        )
        wake_min = own["duration_min"].to_numpy(float) + max(each.minutes for each in line.patterns)
        until_s = np.maximum.accumulate(np.append(-np.inf, began_s + 60 * wake_min))
        disturbed[rows] = until_s[np.searchsorted(began_s, start_s, "right")] > start_s
    return disturbed
