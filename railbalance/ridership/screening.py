"""What can be said of each count before it is put on a line."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import yaml

from data_contracts import checked_inbox as inbox
from data_contracts.checked_inbox import REASONS
from data_contracts.errors import InputError, Problem, refuse
from data_contracts.ridership_counts import FIRST_UNKNOWN, NOT_GIVEN, RidershipCounts
from data_contracts.settings.inputs import RidershipInputs
from railbalance.arrays import Bools, Ints
from railbalance.network.network import Network
from railbalance.ridership.profile import ranges_of
from railbalance.ridership.station_counts import way_named

Locate = Callable[[str, str, str], Problem]
"""Makes a problem at the first row that has a text, from that text, what is wrong and the mend."""
CANDIDATE = REASONS.index(inbox.USED)
KEY = ["grain", "day_type", "hour", "period", "line", "direction", "origin", "destination"]


def is_of(counts: RidershipCounts, measure: str) -> Bools:
    return np.array([grain.measure == measure for grain in counts.grains])[counts.frame["grain"].to_numpy()]


def lines_of(counts: RidershipCounts) -> Ints:
    """Each count's line. Boardings name theirs unless there is but one, and gates belong to no line."""
    line = counts.frame["line"].to_numpy(np.int64, copy=True)
    line[is_of(counts, "boardings") & (line == NOT_GIVEN)] = 0
    line[is_of(counts, "entries_exits") & (line >= 0)] = NOT_GIVEN
    return line


def first_reasons(counts: RidershipCounts, network: Network, line: Ints) -> Ints:
    """An index of REASONS for each count: CANDIDATE, or why it can be on no planned line."""
    origin, destination = counts.frame["origin"].to_numpy(), counts.frame["destination"].to_numpy()
    unknown = (origin <= FIRST_UNKNOWN) | (destination <= FIRST_UNKNOWN)
    unplanned = (line >= 0) & ~network.planned[line.clip(min=0)]
    boardings = is_of(counts, "boardings")
    if boardings.any():
        unknown |= boardings & (network.position[line.clip(min=0), origin.clip(min=0)] < 0)
    tests = {
        inbox.OTHER_LINE: (line <= FIRST_UNKNOWN) | (unplanned & (unknown | boardings)),
        inbox.UNKNOWN_STATION: unknown,
        inbox.SAME_STATION: origin == destination,
    }
    return np.select(list(tests.values()), [REASONS.index(reason) for reason in tests], CANDIDATE)


def ways_of(frame: pd.DataFrame, counts: RidershipCounts, network: Network, locate: Locate) -> Ints:
    """0 or 1 for boardings, as the line's directions are listed, and NOT_GIVEN for other counts."""
    ways = np.full(len(frame), NOT_GIVEN)
    problems = []
    for line, number in (
        frame.loc[frame["direction"] != NOT_GIVEN, ["line", "direction"]].drop_duplicates().to_numpy()
    ):
        text, directions = counts.texts[number], network.lines[line].settings.directions
        if (way := way_named(text, directions)) is None:
            what = f"'{text}' is not a direction of line {network.names[line]}."
            mend = (
                f"Under inputs.ridership, add `replace: {{direction: {{'{text}': {directions[0]}}}}}`, "
                f"or the same with {directions[1]}."
            )
            problems.append(locate(text, what, mend))
        else:
            ways[(frame["line"] == line) & (frame["direction"] == number)] = way
    refuse(problems)
    return ways


def refuse_unknown_periods(
    frame: pd.DataFrame, counts: RidershipCounts, settings: RidershipInputs, locate: Locate
) -> None:
    names = sorted(counts.texts[number] for number in frame["period"].unique() if number != NOT_GIVEN)
    if unknown := [name for name in names if ranges_of(name, settings) is None]:
        paste = yaml.safe_dump(
            dict.fromkeys(unknown[:24], "HH:MM-HH:MM"),
            default_flow_style=True,
            allow_unicode=True,
            width=9999,
        )
        mend = f"Give the hours under inputs.ridership: `periods: {paste.strip()}`."
        raise InputError(locate(unknown[0], f"Nothing says which hours '{unknown[0]}' has.", mend))


def refuse_half_counts(counts: RidershipCounts, settings: RidershipInputs) -> None:
    for number, grain in enumerate(counts.grains):
        if grain.measure != "od":
            sums = counts.frame.loc[counts.frame["grain"] == number, ["passengers", "leaving"]].sum()
            of_entries = grain.measure == "entries_exits" and sums["passengers"]
            if of_entries and settings.has_entries_alone:
                continue
            if bool(sums["passengers"]) != bool(sums["leaving"]):
                end = "in" if sums["passengers"] else "out"
                what = f"For {counts.month}, passengers are only counted {end}."
                hint = "Add the counts of the other end of their trips."
                if of_entries:
                    hint += (
                        " If exits are never counted, set inputs.ridership.columns to `{exits: null}`, "
                        "and they are estimated."
                    )
                raise InputError(Problem(what, hint, grain.files[0]))


def per_day(frame: pd.DataFrame) -> pd.DataFrame:
    """Totals over a stated number of days as one day's. Several such totals of one key are pooled."""
    if (frame["days"] == NOT_GIVEN).all():
        return frame
    days = frame.assign(days=frame["days"].clip(lower=1)).groupby(KEY)["days"].transform("sum")
    return frame.assign(passengers=frame["passengers"] / days, leaving=frame["leaving"] / days)
