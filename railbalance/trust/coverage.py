"""What a saving's interval covers and leaves out, in words that go beside it."""

from collections.abc import Mapping
from dataclasses import dataclass

from data_contracts.calendar import days_of
from railbalance.line_model import LineModel
from railbalance.trust.draws import RidershipDraws
from railbalance.trust.year import PlannedPeriod, measured_sections

FEW_INCIDENTS = 30
NEVER_COVERED = "The assumed costs, weights and capacities are not covered."
ABOVE_CAPACITY = "Today or in the plan, trains exceed maximum capacity, where delay is only a penalty."


@dataclass(frozen=True)
class Coverage:
    incidents: bool
    all_ridership: bool
    anything: bool
    note: str


def has_incidents_to_draw(model: LineModel, year: list[PlannedPeriod]) -> bool:
    return _why_no_incidents(model, year) is None


def coverage_of(
    model: LineModel, year: list[PlannedPeriod], ridership: Mapping[str, RidershipDraws | None]
) -> Coverage:
    """`ridership` is by day type, and None where it cannot be resampled."""
    covered, gaps = [], []
    if reason := _why_no_incidents(model, year):
        gaps.append(reason)
    else:
        days, count = (
            sum(len(days_of(month)) for month in model.inputs.window_months),
            len(model.inputs.incidents),
        )
        covered.append(f"{days:,} days of the incident log")
        if count < FEW_INCIDENTS:
            gaps.append(f"the log has only {count} {'incident' if count == 1 else 'incidents'}")
        if measured_sections(year).any():
            gaps.append("measured incident delays are held fixed")
    if days := sum(drawn.days for drawn in ridership.values() if drawn):
        covered.append(f"{days} days of ridership")
    if undated := [day_type for day_type, drawn in ridership.items() if drawn is None]:
        gaps.append(f"{' and '.join(undated)} ridership has no dates, or only one")
    if not covered:
        note = f"There is no interval, because nothing can be resampled: {'; '.join(gaps)}."
    else:
        wider = f" The true interval is wider: {'; '.join(gaps)}." if gaps else ""
        note = f"The 90% interval resamples {' and '.join(covered)}.{wider} {NEVER_COVERED}"
    if any((each.trains + each.period.fixed_trains > each.period.max_capacity).any() for each in year):
        note += f" {ABOVE_CAPACITY}"
    return Coverage(reason is None, not undated, bool(covered), note)


def _why_no_incidents(model: LineModel, year: list[PlannedPeriod]) -> str | None:
    if measured_sections(year).all():
        return "incident delay is a measured table"
    if not model.reliability.classes:
        return "the log has no incident" if model.inputs.window_months else "there is no incident log"
    if model.reliability.classes[0].days is None:
        return "the incident rates are a class table"
    return None
