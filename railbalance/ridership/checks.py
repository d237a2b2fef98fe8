"""Signs that the ridership files were misread, or do not suit the lines."""

from collections.abc import Iterator

from data_contracts.checked_inbox import NO_ROUTE, OTHER_LINE, OUTSIDE_SERVICE, USED
from data_contracts.errors import Finding, InputError, Problem
from data_contracts.ridership_counts import FIRST_UNKNOWN, NOT_GIVEN, RidershipCounts
from railbalance.network.network import Network
from railbalance.ridership.demand import Ridership
from railbalance.ridership.screening import KEY

NOTABLE_SHARE = 0.05
SWAPPED_RATIO = 5


def ridership_findings(counts: RidershipCounts, demand: Ridership, network: Network) -> Iterator[Finding]:
    yield from _lines_without_riders(counts, demand, network)
    yield from _left_out(counts, demand)
    yield from _misfits(counts, demand, network)
    if len(estimated := demand.table.loc[demand.table["estimated"], "line"].unique()):
        message = f"The demand of {', '.join(estimated)} is estimated: {_how_estimated(demand)}."
        yield Finding("estimated_demand", "ridership", message)
    stated = counts.frame[(counts.frame["days"] != NOT_GIVEN) & (demand.reasons == USED)]
    if stated.duplicated(KEY).any():
        message = "Counts over different numbers of days, such as seasons, are pooled. `only` can choose one."
        yield Finding("pooled_counts", "ridership", message)


def _lines_without_riders(counts: RidershipCounts, demand: Ridership, network: Network) -> Iterator[Finding]:
    with_riders = set(demand.table["line"].unique())
    if not with_riders:
        rows = counts.frame["rows"].groupby(demand.reasons, observed=True).sum()
        reasons = ", ".join(f"{reason}: {count:,}" for reason, count in rows.items())
        what = f"There is no ridership for {counts.month} on a planned line. The month's rows are {reasons}."
        mend = "Check the files' lines, stations, hours and counts against the settings and the timetable."
        raise InputError(Problem(what, mend, counts.grains[0].files[0]))
    for name, planned in zip(network.names, network.planned, strict=True):
        if planned and name not in with_riders:
            yield Finding(
                "no_ridership", "ridership", f"Line {name} has no ridership, so it gets no plan.", name
            )


def _left_out(counts: RidershipCounts, demand: Ridership) -> Iterator[Finding]:
    frame = counts.frame
    passengers = frame["passengers"].groupby(demand.reasons, observed=False).sum()
    share = passengers[OUTSIDE_SERVICE] / (passengers[OUTSIDE_SERVICE] + passengers[USED])
    if share > NOTABLE_SHARE:
        message = (
            f"{share:.0%} of the passengers travel outside the timetable's days and hours, and are left out."
        )
        yield Finding("outside_service_hours", "ridership", message)
    if passengers[NO_ROUTE]:
        message = (
            f"{passengers[NO_ROUTE]:,.0f} passengers travel between stations that no lines connect, and "
            "are left out. Lines meet where a station has the other's name as its own or as an alias."
        )
        yield Finding("no_route", "ridership", message)
    ours = frame[(frame["line"] <= FIRST_UNKNOWN) & (demand.reasons == OTHER_LINE)]
    known = (ours["origin"] >= 0) & (ours["destination"] >= NOT_GIVEN)
    for number, all_known in known.groupby(ours["line"]).all().items():
        if all_known:
            message = (
                f"The line '{counts.texts[int(str(number))]}' is left out, but all its stations are known. "
                "If it is one of the workspace's lines, add it to that line's also_known_as."
            )
            yield Finding("unknown_line", "ridership", message)


def _misfits(counts: RidershipCounts, demand: Ridership, network: Network) -> Iterator[Finding]:
    for (line, way), (share, if_reversed) in sorted(demand.misfit_shares.items()):
        if line == NOT_GIVEN:
            name, what = "", f"{share:.0%} of the exits cannot be matched with entries elsewhere."
        else:
            name, direction = network.names[line], network.lines[line].settings.directions[way]
            what = (
                f"On line {name}, {direction}, {share:.0%} of the alightings have no boardings before them."
            )
        if line != NOT_GIVEN and share > max(NOTABLE_SHARE, SWAPPED_RATIO * if_reversed):
            mend = "Check whether the directions, or the two columns of counts, are the wrong way round."
            file = next(grain.files[0] for grain in counts.grains if grain.measure == "boardings")
            raise InputError(Problem(what, mend, file))
        if share > NOTABLE_SHARE:
            yield Finding("counts_do_not_fit", "ridership", f"{what} The loads are rough.", name)


def _how_estimated(demand: Ridership) -> str:
    fitted = ["trips are fitted to the counts at stations"] if demand.misfit_shares else []
    return ", and ".join([*fitted, *demand.methods])
