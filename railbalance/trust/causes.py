"""The causes of incidents, ranked by what they cost passengers in a year."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from data_contracts.names import fold
from data_contracts.results.trust import MEASURED_CAUSE
from railbalance.arrays import Floats
from railbalance.delay.incident import IncidentMix, incident_mix
from railbalance.group_model import GroupModel
from railbalance.line_model import LineModel
from railbalance.plan.costs import prices_of
from railbalance.trust.impacts import impacts_in
from railbalance.trust.year import RECOMMENDED, TODAY, PlannedPeriod, days_counted, measured_sections


def cause_costs(model: GroupModel, year: list[PlannedPeriod], cause_names: Mapping[str, str]) -> pd.DataFrame:
    """Return the group's rows of `cause_costs`. `cause_names` is by folded code.

    An incident on shared track delays every line's passengers, and counts under the line that logged it.
    """
    mix = incident_mix([line.reliability.classes for line in model.lines], model.settings.delay)
    minutes = _modelled_min(mix, year)
    tables = [
        _line_table(line, minutes[mix.line_of_class == at], year, cause_names)
        for at, line in enumerate(model.lines)
    ]
    return pd.concat([table for table in tables if len(table)] or tables, ignore_index=True)


def _line_table(
    model: LineModel, by_class: Floats, year: list[PlannedPeriod], cause_names: Mapping[str, str]
) -> pd.DataFrame:
    classes, settings = model.reliability.classes, model.inputs.settings
    minutes = pd.DataFrame(by_class).groupby(pd.Index([each.cause for each in classes], dtype="str")).sum()
    measured = measured_sections(year)
    if measured.all():  # The causes are not free: the measurements just do not say which is to blame.
        minutes = minutes.iloc[:0].copy()
    if measured.any():
        minutes.loc[MEASURED_CAUSE] = sum(_measured_min(each, model.name) for each in year)
    if minutes.empty:
        return pd.DataFrame()
    minutes = minutes.sort_values(TODAY, ascending=False, kind="stable")  # type: ignore[call-overload]
    price = prices_of(settings).per_delay_min
    table = pd.DataFrame(
        {
            "yearly_passenger_hours": minutes[TODAY] / 60,
            "yearly_cost": minutes[TODAY] * price,
            "share_of_cost": minutes[TODAY] / (minutes[TODAY].sum() or 1),
            "recommended_yearly_cost": minutes[RECOMMENDED] * price,
        }
    )
    table = table.join(_durations(model)).rename_axis("cause").reset_index()
    names = table["cause"].map(fold).map(dict(cause_names))
    return table.assign(line=model.name, rank=table.index + 1, cause_name=names, days=days_counted(year))


def _modelled_min(mix: IncidentMix, year: list[PlannedPeriod]) -> Floats:
    """Passenger-minutes a year, by class and plan."""
    minutes = np.zeros((len(mix.rates_per_train_hour), 2))
    for planned in year if len(minutes) else ():
        impacts = impacts_in(planned, mix.durations_min)
        chance = -np.expm1(-mix.rates_per_train_hour[:, None, None] * impacts.train_hours[mix.line_of_class])
        mean_min = np.asarray(mix.sparse_shares @ impacts.delay_min.reshape(len(impacts.delay_min), -1))
        minutes += np.einsum("csp,csp,s->cp", chance, mean_min.reshape(chance.shape), _passengers(planned))
    return minutes


def _measured_min(planned: PlannedPeriod, line: str) -> Floats:
    risk = planned.period.risk
    delay_min = risk.at("incident_delay_min", planned.supply.slots) * risk.measured["incident_delay_min"]
    return np.asarray((delay_min * planned.line_shares([line])[0]) @ _passengers(planned))


def _passengers(planned: PlannedPeriod) -> Floats:
    """In a year, by section."""
    return (planned.period.load + planned.period.fixed_train_load) * planned.days


def _durations(model: LineModel) -> pd.DataFrame:
    """By cause. The mean weights the severity levels by their rates, which a class table also has."""
    table = model.reliability.table
    rates = table["rate_per_train_hour"].astype(float)
    sums = table.assign(rate=rates, minutes=rates * table["mean_duration_min"].astype(float)).groupby("cause")
    return pd.DataFrame(
        {
            "incidents": sums["incidents"].sum(skipna=False).astype("Int64"),
            "mean_duration_min": sums["minutes"].sum() / sums["rate"].sum(),
            "longest_duration_min": model.inputs.incidents.groupby("cause")["duration_min"].max(),
        }
    )
