"""Signs that the incident log was misread, or holds values that are no measurements."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from data_contracts.errors import Finding, Problem
from data_contracts.settings.inputs import IncidentInputs, InputSettings
from warehouse.intake.coverage import MIN_TELLING_ENTRIES, UNLIKELY_SILENCE, covered_months, months_of, spans
from warehouse.intake.identity import at_first
from warehouse.intake.incidents import SortedLog
from warehouse.intake.places import Gazetteer, place_named

NOTABLE_SHARE = 0.05
MOST_LISTED = 8
DAY_MIN = 24 * 60
MIN_DURATIONS = 5
SHORTEST_MEDIAN_MIN, USUAL_MEDIAN_MIN, LONGEST_MEDIAN_MIN = 0.75, 8, 150
# The units are 60 times apart or more, and months of one log are not.
MIN_DURATIONS_A_MONTH, TIMES_OTHER_MONTH = 8, 10
MINUTES_IN = {"milliseconds": 1 / 60_000, "seconds": 1 / 60, "hours": 60, "days": DAY_MIN}
# Between the two, an incident is absurd if it lasts so many times the log's 99th percentile.
NEVER_ABSURD_MIN, ALWAYS_ABSURD_MIN, TIMES_LONGEST_USUAL = 14 * DAY_MIN, 180 * DAY_MIN, 100
MIN_ALIAS_ENTRIES, ALIAS_SHARE, MAX_INTERCHANGES = 10, 0.9, 3


def log_findings(
    log: SortedLog, months: Sequence[str], inputs: InputSettings, gazetteer: Gazetteer
) -> Iterator[Finding]:
    yield from log.findings
    measured = log.incidents[~log.incidents["duration_min"].isin(inputs.checks.placeholder_minutes)]
    unsaid = measured.groupby("source_file") if inputs.incidents.duration_unit != "minutes" else ()
    is_short, wrong_units = len(measured) < MIN_TELLING_ENTRIES, list[Finding]()
    for _, rows in unsaid:
        wrong_units += list(_two_units(rows)) or _other_unit(rows, inputs.incidents.duration_unit, is_short)
    yield from wrong_units or _absurd_durations(measured)
    yield from _line_aliases(log, gazetteer)
    yield from _placeholders(log.incidents, inputs.checks.placeholder_minutes)
    yield from _unnamed_lines(log)
    for line, moments in log.moments_by_line.items():
        if len(log.moments_by_line) > 1 and len(moments):
            yield from _silent_months(line, moments, months)
    unknown = (log.incidents["place"] == "unknown") & (log.incidents["location"] != "")
    if unknown.sum() > len(unknown) / 2:
        message = (
            f"{unknown.sum():,} of {len(unknown):,} incidents are at places that are not known. They count, "
            "but check that they are of these lines, and add other names to also_known_as."
        )
        yield Finding("unknown_places", "incidents", message)


def _placeholders(incidents: pd.DataFrame, minutes: Sequence[float]) -> Iterator[Finding]:
    found = incidents[incidents["duration_min"].isin(minutes)]
    for line, rows in found.groupby("line"):
        first = rows["duration_min"].iloc[0]
        what = f"{first:g} minutes looks like a placeholder for a duration that is not known."
        mend = f"Line {line} has {len(rows):,} such, and they weigh heavily in the delay risk."
        yield Finding("placeholder_duration", "incidents", at_first(rows, what, mend), str(line))


def _two_units(incidents: pd.DataFrame) -> Iterator[Finding]:
    """An export may change its unit from some month on. No one unit then reads the file rightly."""
    by_month = incidents["duration_min"].groupby(months_of(incidents["occurred_at"]))
    medians = by_month.median()[by_month.size() >= MIN_DURATIONS_A_MONTH]
    if medians.between(SHORTEST_MEDIAN_MIN, LONGEST_MEDIAN_MIN).all():
        return
    short, long = medians.idxmin(), medians.idxmax()
    if by_month.get_group(long).quantile(0.25) > TIMES_OTHER_MONTH * by_month.get_group(short).quantile(0.75):
        what = (
            f"Its median incident lasts {medians.min():.3g} minutes in {short} and {medians.max():,.0f} in "
            f"{long}, so the durations seem to be in two units."
        )
        hint = "Split the file, and give each part its duration_unit under inputs.incidents.overrides."
        yield Finding(
            "duration_unit", "incidents", str(Problem(what, hint, incidents["source_file"].iloc[0]))
        )


def _other_unit(incidents: pd.DataFrame, stated: str | None, is_short_log: bool) -> Iterator[Finding]:
    """The median incident of a railway lasts some minutes, or an hour at the most."""
    minutes = incidents["duration_min"]
    median = minutes.median()
    all_whole_hours = not is_short_log and len(minutes) >= 2 * MIN_DURATIONS and (minutes % 60 == 0).all()
    # A log of a few incidents may hold just the grave ones.
    longest = LONGEST_MEDIAN_MIN * (2 if is_short_log else 1)
    if len(minutes) < MIN_DURATIONS or (SHORTEST_MEDIAN_MIN <= median <= longest and not all_whole_hours):
        return
    shown = f"{median:,.0f}" if median > 1 else f"{median:.2g}"
    unit = min(MINUTES_IN, key=lambda unit: abs(np.log(median * MINUTES_IN[unit] / USUAL_MEDIAN_MIN)))
    what = f"Its median incident lasts {shown} minutes, so the durations seem to be in another unit."
    hint = (
        f"If they are {unit}, that is {median * MINUTES_IN[unit]:.3g} minutes: set "
        f"inputs.incidents.duration_unit to {unit}, or the same under `overrides` for this file alone."
    )
    if stated:
        hint = f"Check that inputs.incidents.duration_unit, {stated}, is right for this file."
    yield Finding("duration_unit", "incidents", str(Problem(what, hint, incidents["source_file"].iloc[0])))


def _absurd_durations(incidents: pd.DataFrame) -> Iterator[Finding]:
    minutes = incidents["duration_min"]
    plausible = minutes[minutes <= ALWAYS_ABSURD_MIN]
    longest_usual = plausible.quantile(0.99, interpolation="lower") if len(plausible) else 0
    limit = np.clip(TIMES_LONGEST_USUAL * longest_usual, NEVER_ABSURD_MIN, ALWAYS_ABSURD_MIN)
    if len(absurd := incidents[minutes > limit].sort_values("duration_min", ascending=False, kind="stable")):
        what = f"This incident lasts {absurd['duration_min'].iloc[0] / DAY_MIN:,.0f} days"
        what += f", and {len(absurd) - 1:,} more last over {limit / DAY_MIN:.0f}." if len(absurd) > 1 else "."
        hint = (
            f"Correct its end or its duration, or set inputs.incidents.max_duration_min to {limit:.0f}, "
            "which leaves longer ones out."
        )
        yield Finding("absurd_duration", "incidents", at_first(absurd, what, hint))


def _line_aliases(log: SortedLog, gazetteer: Gazetteer) -> Iterator[Finding]:
    """Another line meets ours at a few stations. A name that is all over ours is ours."""
    for text, entries in log.of_no_line.groupby("line_text"):
        if len(entries) < MIN_ALIAS_ENTRIES:
            continue
        locations, found = entries["location"].value_counts(), []
        for line in log.moments_by_line:
            own = log.incidents[log.incidents["line"] == line]
            index = gazetteer.stations[line]
            stations = pd.Series(
                [place_named(str(name), index).station for name in locations.index], locations.index
            )
            known = int(locations[stations.notna()].sum())
            usual_share = (own["place"] != "unknown").mean() if len(own) else 1
            if known >= max(
                MIN_ALIAS_ENTRIES, NOTABLE_SHARE * len(own), ALIAS_SHARE * usual_share * len(entries)
            ) and stations.nunique() > min(MAX_INTERCHANGES, len(index.names) / 2):
                found.append((known, line))
        if found:
            known, line = max(found)
            name = f"name the line '{text!s}', which is not known," if text else "name no line,"
            what = (
                f"{len(entries):,} rows {name} and are left out, though {known:,} are at stations of {line}."
            )
            hint = f"If it is that line, add it to lines.{line}.also_known_as."
            if not text:
                hint = f"If they are its own, set `replace: {{line: {{'': {line}}}}}` under inputs.incidents."
            yield Finding("line_alias", "incidents", at_first(entries, what, hint), line)


def _unnamed_lines(log: SortedLog) -> Iterator[Finding]:
    texts = log.of_no_line["line_text"]
    if (blank := int((texts == "").sum())) > NOTABLE_SHARE * len(log.incidents):
        message = f"{blank:,} incidents with a delay name no line, and are counted as of another line."
        yield Finding("incidents_without_line", "incidents", message)
    others = texts[texts != ""].value_counts().sort_index().sort_values(ascending=False, kind="stable")
    for line, moments in log.moments_by_line.items():
        if moments.empty and len(others):
            listed = ", ".join(f"'{name}'" for name in others.index[:MOST_LISTED])
            message = (
                f"The log never names line {line}. If it is one of {listed}, add that to its also_known_as."
            )
            yield Finding("unknown_line", "incidents", message, line)


def _silent_months(line: str, moments: "pd.Series[pd.Timestamp]", months: Sequence[str]) -> Iterator[Finding]:
    """The window is one for all lines, so a line whose own log is shorter gets too much exposure."""
    covered = covered_months(moments, IncidentInputs())
    missing = [month for month in months if month not in covered]
    if len(missing) * len(moments) / len(covered) >= UNLIKELY_SILENCE:
        message = (
            f"The log has nothing of line {line} for {spans(missing)}, but those months count as its "
            "exposure, so its rates are too low. Add its log, or shorten the window."
        )
        yield Finding("months_not_covered", "incidents", message, line)
