"""Demand and places that can be planned for, but are unlikely to be meant."""

from collections.abc import Iterator, Sequence

from data_contracts.checked_inbox import Legs
from data_contracts.errors import Finding
from data_contracts.line_tables import FIXED_TRAIN_PASSENGERS, FIXED_TRAINS, LineTables
from railbalance.plan.period import Period


def places_findings(line: LineTables) -> Iterator[Finding]:
    if line.settings.accommodation and (places := line.settings.train_capacity):
        message = f"A train has the {places:g} places of `train_capacity`, and not those of `accommodation`."
        yield Finding("places_given_twice", "plan_costs", message, line.name)


def demand_findings(line: str, periods: Sequence[Period]) -> Iterator[Finding]:
    # An hour that the ridership files miss looks like an hour in which nobody travels.
    if empty := [period for period in periods if not period.demand.passengers.any()]:
        message = (
            f"{len(empty)} of {len(periods)} periods have trains but no passengers, such as {empty[0].name}. "
            "If the files miss those hours, the saving from cutting their trains is not real."
        )
        yield Finding("period_without_passengers", "demand", message, line)
    if unserved := [each for each in periods if each.fixed_train_load[each.fixed_trains == 0].any()]:
        message = (
            f"In {len(unserved)} of {len(periods)} periods, such as {unserved[0].name}, "
            f"{FIXED_TRAIN_PASSENGERS.name}.csv has passengers where {FIXED_TRAINS.name}.csv has no train. "
            "They bear delay, but no train of theirs adds to it. Add the trains."
        )
        yield Finding("passengers_without_fixed_train", "demand", message, line)


def unridden_findings(line: str, legs: Legs, periods: Sequence[Period]) -> Iterator[Finding]:
    """Warn of a day that is planned only because the lines that it is planned with have ridership."""
    ridden = set(legs.table.loc[legs.table["passengers"] > 0, "day_type"])
    if days := [day for day in dict.fromkeys(each.day_type for each in periods) if day not in ridden]:
        message = (
            f"No trip starts on this line on a {' or a '.join(days)}, but it is planned with lines that have "
            "ridership then. If the files miss those days, the saving from cutting its trains is not real."
        )
        yield Finding("period_without_passengers", "demand", message, line)
