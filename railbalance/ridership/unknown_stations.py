"""The names in the ridership files that are no station or line of the workspace."""

from dataclasses import dataclass

import pandas as pd

from data_contracts.checked_inbox import OTHER_LINE, UNKNOWN_STATION
from data_contracts.ridership_counts import FIRST_UNKNOWN, NOT_GIVEN, RidershipCounts
from railbalance.network.network import Network

VALUES = ["rows", "passengers", "leaving"]


@dataclass(frozen=True, eq=False)
class UnknownNames:
    stations: pd.DataFrame
    """Each `name`, with the `rows` and `passengers` that have it at either end."""
    lines: pd.DataFrame
    passengers: float
    """At unknown stations."""
    share: float
    counted: set[str]
    """The known stations that the files name."""


def unknown_in(counts: RidershipCounts, reasons: "pd.Series[str]", network: Network) -> UnknownNames:
    frame = counts.frame
    lost = frame[reasons == UNKNOWN_STATION]
    other_end = lost[(lost["destination"] != lost["origin"]) & (lost["destination"] <= FIRST_UNKNOWN)]
    # Boardings may also be at a station that is known, but not on their line.
    at_origin = lost[(lost["origin"] <= FIRST_UNKNOWN) | (lost["destination"] == NOT_GIVEN)]
    ends = pd.concat(
        [at_origin.assign(name=at_origin["origin"]), other_end.assign(name=other_end["destination"])]
    )
    of_no_line = frame[frame["line"] <= FIRST_UNKNOWN]
    # The share is of the passengers on our lines, and of their exits if that is larger.
    named_elsewhere = (reasons == OTHER_LINE) & (frame["line"] != NOT_GIVEN)
    shares = lost[VALUES[1:]].sum() / frame.loc[~named_elsewhere, VALUES[1:]].sum()
    return UnknownNames(
        _by_name(ends, counts, network),
        _by_name(of_no_line.assign(name=of_no_line["line"]), counts, network),
        float(lost[VALUES[1:]].sum().max()),
        float(shares.fillna(0).max()),
        {network.station_name(station) for station in frame["origin"].unique().tolist() if station >= 0},
    )


def _by_name(frame: pd.DataFrame, counts: RidershipCounts, network: Network) -> pd.DataFrame:
    sums = frame.groupby("name")[VALUES].sum()
    names = [counts.texts.get(number) or network.station_name(number) for number in sums.index]
    return pd.DataFrame(
        {"name": names, "rows": sums["rows"], "passengers": sums[VALUES[1:]].max(axis=1)}
    ).reset_index(drop=True)
