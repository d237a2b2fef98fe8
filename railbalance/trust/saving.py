"""The recommended plan's saving on today's timetable, and its interval, for each line and for the network."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
import pandas as pd

from data_contracts.calendar import DAY_TYPES
from data_contracts.results.trust import WHOLE_YEAR
from railbalance.arrays import Floats
from railbalance.group_model import GroupModel
from railbalance.plan.costs import Prices, prices_of, section_costs, trip_costs, use_of
from railbalance.plan.period import Period, Supply
from railbalance.plan.tables import Row
from railbalance.trust.coverage import Coverage, coverage_of, has_incidents_to_draw, joint_coverage
from railbalance.trust.draws import RidershipDraws, draw_incident_days, draw_ridership
from railbalance.trust.incident_draws import incident_min_saved
from railbalance.trust.year import RECOMMENDED, TODAY, PlannedPeriod

INTERVAL = (0.05, 0.95)
FEWER_AND_MORE_PASSENGERS = np.array([0.9, 1.1])


@dataclass(frozen=True, eq=False)
class Saving:
    """One line's yearly saving on one type of day."""

    line: str
    day_type: str
    scenario: str
    days: int
    drawn: Floats
    """By draw. The first is not resampled. A draw takes the same days for every line, so the draws add up."""
    stressed: Floats
    """With FEWER_AND_MORE_PASSENGERS."""
    coverage: Coverage


def savings_of(model: GroupModel, year: list[PlannedPeriod], daily: pd.DataFrame) -> list[Saving]:
    """Return each line's savings. `daily` has the group's rows of `daily_ridership`."""
    if not year:
        return []
    lines, prices = [line.name for line in model.lines], prices_of(model.settings)
    ridership = {
        day.day_type: draw_ridership(daily, day.day_type, model.settings.trust.draws) for day in model.days
    }
    drawn = drawn_savings(model, year, ridership)
    stressed = np.array(
        [each.days * _hours_saving(each, prices, FEWER_AND_MORE_PASSENGERS, lines) for each in year]
    )
    savings = []
    for day in model.days:
        chosen = [index for index, each in enumerate(year) if each.period.day_type == day.day_type]
        if not (periods := [year[index] for index in chosen]):
            continue
        covers = coverage_of(model, periods, day.day_type, ridership[day.day_type])
        savings += [
            Saving(
                line,
                day.day_type,
                periods[0].scenario,
                periods[0].days,
                drawn[:, chosen, at].sum(axis=1),
                stressed[chosen, :, at].sum(axis=0),
                covers,
            )
            for at, line in enumerate(lines)
            if line in day.lines
        ]
    return savings


def saving_rows(savings: Sequence[Saving]) -> list[Row]:
    """Add up the savings over the year, and over each type of day, and give each sum its interval."""
    rows = []
    for scope in (WHOLE_YEAR, *DAY_TYPES):
        if not (chosen := [each for each in savings if scope in (WHOLE_YEAR, each.day_type)]):
            continue
        covers = joint_coverage([each.coverage for each in chosen])
        saving, (fewer, more) = (
            np.sum([getattr(each, name) for each in chosen], axis=0) for name in ("drawn", "stressed")
        )
        row = {
            "scope": scope,
            "scenario": ", ".join(dict.fromkeys(each.scenario for each in chosen)),
            "days": sum({each.day_type: each.days for each in chosen}.values()),
            "yearly_saving": saving[0],
            "incidents_resampled": covers.incidents,
            "ridership_resampled": covers.all_ridership,
            "yearly_saving_fewer_passengers": fewer,
            "yearly_saving_more_passengers": more,
            "note": covers.note,
        }
        rows.append(row | (_interval_columns(saving[1:]) if covers.anything else {"draws": 0}))
    return rows


def saving_interval(savings: Sequence[Saving]) -> pd.DataFrame:
    """Return the rows of `saving_interval`."""
    return pd.DataFrame(
        row | {"line": line}
        for line in dict.fromkeys(each.line for each in savings)
        for row in saving_rows([each for each in savings if each.line == line])
    )


def drawn_savings(
    model: GroupModel, year: list[PlannedPeriod], ridership: dict[str, RidershipDraws | None]
) -> Floats:
    """Return the yearly saving by draw, period and line, with both plans held as they are."""
    settings, prices, lines = model.settings, prices_of(model.settings), [line.name for line in model.lines]
    factors = np.ones((settings.trust.draws + 1, len(year)))
    for index, each in enumerate(year):
        if drawn := ridership[each.period.day_type]:
            factors[:, index] = drawn.of(each.period.hour)
    savings = np.stack(
        [_hours_saving(each, prices, factors[:, index], lines) for index, each in enumerate(year)], axis=1
    )
    if has_incidents_to_draw(model, year):
        days = draw_incident_days(
            model.lines[0].inputs.window_months, settings.holidays, settings.trust.draws
        )
        saved_min = incident_min_saved(year, model, days)
        on_planned, on_fixed = np.moveaxis(saved_min - saved_min[0], -1, 0)
        savings += (factors[..., None] * on_planned + on_fixed) * prices.per_delay_min
    return np.asarray(savings * np.array([each.days for each in year])[:, None])


def _interval_columns(savings: Floats) -> Row:
    low, high = np.quantile(savings, INTERVAL)
    return {
        "yearly_saving_low": low,
        "yearly_saving_high": high,
        "share_positive": (savings > 0).mean(),
        "draws": len(savings),
    }


@dataclass(frozen=True, eq=False, kw_only=True)
class _ScaledPeriod(Period):
    """A period whose loads have a leading axis of demand factors, to price them all in one call."""

    factors: Floats

    @cached_property
    def load(self) -> Floats:
        return self.factors[:, None, None] * self.demand.load


def _hours_saving(planned: PlannedPeriod, prices: Prices, demand_factors: Floats, lines: list[str]) -> Floats:
    """Return the hour's saving by demand factor and line."""
    period = planned.period
    factors, which = np.unique(demand_factors, return_inverse=True)
    scaled = _ScaledPeriod(
        **{each.name: getattr(period, each.name) for each in fields(period)}, factors=factors
    )
    shape = (len(factors), *planned.supply.trains.shape)
    by_term = section_costs(
        scaled, prices, Supply(*(np.broadcast_to(each, shape) for each in vars(planned.supply).values()))
    )
    of_trips = [
        sum(trip_costs(period, prices, plan, use_of(period, prices, plan)).values()) for plan in planned.plans
    ]
    costs = np.einsum("fps,lps->fpl", np.sum(list(by_term.values()), axis=0), planned.line_shares(lines))
    costs += factors[:, None, None] * (np.array(of_trips) @ planned.routes_of(lines).T)
    return np.asarray(costs[which, TODAY] - costs[which, RECOMMENDED])
