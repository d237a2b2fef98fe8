"""The `observed_running` table, which sets what the trains did beside what the line's files say."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from data_contracts import checked_inbox as inbox
from data_contracts.calendar import DAY_TYPES, days_in_month
from data_contracts.errors import Finding
from data_contracts.movements import OBSERVED_RUNNING
from data_contracts.settings.workspace import Settings
from railbalance.arrays import Floats
from railbalance.network.line import Line
from railbalance.network.network import Network

MAX_LEFT_OUT_SHARE = 0.05
NAMES_SHOWN = 5


def scheduled_trains(line: Line, at_timing_point: bool) -> Floats:
    """Return today's trains that call at both ends of a section, by day type, hour and section."""
    trains = np.zeros((*line.today.shape[:2], len(line.sections)))
    for number, pattern in enumerate(line.patterns):
        clock_h = np.cumsum([0, *pattern.section_min]) / 60
        clock_h -= clock_h[line.timing_place(pattern)] if at_timing_point else 0
        for at, section in enumerate(pattern.sections):
            if pattern.calls[at] and pattern.calls[at + 1]:
                whole, part = divmod(clock_h[at], 1)
                sooner, later = (np.roll(line.today[..., number], int(whole) + more, 1) for more in (0, 1))
                trains[..., section] += (1 - part) * sooner + part * later
    return trains


def observed_table(summary: pd.DataFrame, network: Network, settings: Settings, month: str) -> pd.DataFrame:
    """Complete the runs' statistics, which are by `line`, `day_type`, `hour` and `section`."""
    days, parts = days_in_month(month, settings.holidays), []
    for line in network.lines:
        rows = summary[summary["line"] == line.name]
        day_type, hour, section = (rows[name].to_numpy(int) for name in ("day_type", "hour", "section"))
        sections = pd.DataFrame(map(vars, line.sections)).take(section).set_axis(rows.index)
        scheduled = scheduled_trains(line, settings.hours_at == "timing_point")
        parts.append(
            rows.join(sections).assign(
                day_type=pd.Index(DAY_TYPES)[day_type],
                days_without_run=np.array([days[each] for each in DAY_TYPES])[day_type] - rows["days"],
                scheduled_trains_per_hour=scheduled[day_type, hour, section],
                given_section_min=sections["minutes"],
            )
        )
    return pd.concat(parts, ignore_index=True)[OBSERVED_RUNNING.column_names]


def movement_findings(calls: pd.DataFrame, runs: pd.DataFrame, month: str) -> Iterator[Finding]:
    """Warn of a record that has little of the month. `calls` are the month's, each with its `reason`."""
    if runs.empty:
        message = f"No recorded train runs over a section in {month}, so nothing is measured."
        yield Finding("no_movements", "movements", message)
    calls = calls[(calls["reason"] != inbox.OTHER_LINE) | runs.empty]
    for reason, name, mend in (
        (inbox.UNKNOWN_STATION, "station", "Add their names to the stations' also_known_as."),
        (inbox.OTHER_LINE, "line", "Add their names to the lines' also_known_as."),
    ):
        counts = calls.loc[calls["reason"] == reason, name].value_counts()[lambda rows: rows > 0]
        if len(counts):
            shown = ", ".join(f"'{text}' ({rows:,})" for text, rows in counts.head(NAMES_SHOWN).items())
            message = f"{counts.sum():,} recorded calls have an unknown {name}, such as {shown}. {mend}"
            yield Finding("unknown_in_movements", "movements", message)
    lost = calls["reason"].isin([inbox.BACKWARDS, inbox.NO_RUN, inbox.OFF_ITS_LINE])
    if lost.sum() > MAX_LEFT_OUT_SHARE * len(calls):
        message = (
            f"{lost.mean():.0%} of the month's recorded calls run backwards, are off their line or are in no "
            "run. Each lost run looks like a missing train, so the gaps may seem less even than they were."
        )
        yield Finding("movements_left_out", "movements", message)
