"""The assess stage: how far each line's recommended plan can be trusted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from data_contracts.checked_inbox import EARLIER_COLUMNS, CheckedInbox
from data_contracts.errors import Finding
from data_contracts.results import trust as contracts
from data_contracts.results.plans import BALANCE_CURVE
from data_contracts.results.trust import TRUST_TABLES
from data_contracts.tables import Table
from railbalance.group_model import GroupModel
from railbalance.line_model import LineInputs, LineModel
from railbalance.plan.costs import prices_of
from railbalance.reliability.exposure import train_hours_of_days
from railbalance.trust.backtest import backtest, backtest_findings, backtest_scores, daily_log
from railbalance.trust.causes import cause_costs
from railbalance.trust.flat import flat_optimum
from railbalance.trust.saving import Saving, saving_interval, saving_rows, savings_of
from railbalance.trust.year import planned_year
from tasks.ingest import Workspace
from tasks.optimise import Plans
from tasks.progress import announce
from tasks.results import Results
from tasks.step import Compute, Shared, step

Tables = dict[Table, pd.DataFrame]


@dataclass(frozen=True, eq=False)
class Assessed:
    tables: Tables
    findings: tuple[Finding, ...] = ()
    savings: Sequence[Saving] = ()


def location_table(model: LineModel) -> Tables:
    if (locations := model.reliability.locations) is None:
        return {}
    return {
        contracts.LOCATION_EFFECTS: locations.assign(applied=model.inputs.settings.delay.location_effects)
    }


def whole_log(inbox: CheckedInbox, line: str) -> pd.DataFrame:
    """One line's incidents in `logged_months`."""
    parts = [
        frame.loc[frame["line"] == line, list(EARLIER_COLUMNS)]
        for frame in (inbox.earlier_incidents, inbox.incidents)
    ]
    return pd.concat([part for part in parts if len(part)] or parts[1:], ignore_index=True)


def backtest_rates(inputs: LineInputs, incidents: pd.DataFrame, logged_months: list[str]) -> Assessed:
    line, settings = inputs.line, inputs.settings
    train_hours = {day_type: float(hours.sum()) for day_type, hours in train_hours_of_days(line).items()}
    log = daily_log(incidents, logged_months, train_hours, settings.holidays)
    forecasts = backtest(log, inputs.month, settings.history_months)
    if forecasts.empty:
        return Assessed({})
    scores = backtest_scores(forecasts)
    tables = {contracts.BACKTEST: forecasts, contracts.BACKTEST_SCORES: scores}
    return Assessed(
        {contract: frame.assign(line=line.name) for contract, frame in tables.items()},
        tuple(backtest_findings(line.name, scores)),
    )


def assess_plan(
    model: GroupModel,
    recommended: Plans,
    daily_ridership: pd.DataFrame,
    balance_curve: pd.DataFrame,
    cause_names: Mapping[str, str],
) -> Assessed:
    """The two frames hold the group's own rows."""
    year = planned_year(model, recommended)
    savings = savings_of(model, year, daily_ridership)
    return Assessed(
        {
            contracts.SAVING_INTERVAL: saving_interval(savings),
            contracts.FLAT_OPTIMUM: flat_optimum(year, prices_of(model.settings), balance_curve),
            contracts.CAUSE_COSTS: cause_costs(model, year, cause_names),
        },
        savings=savings,
    )


assess_one_plan = step(assess_plan, "saving and causes of {model.name}")
backtest_one_line = step(backtest_rates, "backtest of {inputs.line.name}")


def assess(
    compute: Compute,
    workspace: Workspace,
    inbox: CheckedInbox,
    models: Sequence[GroupModel],
    recommended: Sequence[Plans],
    results: Results,
) -> None:
    """Adds every one of TRUST_TABLES to `results`, which must already hold the balance curves."""
    results.add(dict.fromkeys(TRUST_TABLES, pd.DataFrame()))
    lines = [line for model in models for line in model.lines]
    for line in lines:
        results.add(location_table(line))
    if not (workspace.settings.trust.enabled and models):
        return
    announce("Resampling the saving and backtesting the rates")

    def by_line(frame: pd.DataFrame) -> list[pd.DataFrame]:
        return [frame[frame["line"].isin([line.name for line in model.lines])] for model in models]

    assessed = compute.map(
        assess_one_plan,
        model=list(models),
        recommended=list(recommended),
        daily_ridership=by_line(inbox.daily_ridership),
        balance_curve=by_line(results.frame(BALANCE_CURVE)),
        cause_names=Shared(workspace.cause_names),
    )
    network = saving_rows([saving for each in assessed for saving in each.savings])
    results.add({contracts.NETWORK_SAVING: pd.DataFrame(network)})
    if logged := [model for model in lines if model.reliability.locations is not None]:
        assessed += compute.map(
            backtest_one_line,
            inputs=[model.inputs for model in logged],
            incidents=[whole_log(inbox, model.name) for model in logged],
            logged_months=Shared(list(inbox.logged_months or inbox.window_months)),
        )
    for each in assessed:
        results.add(each.tables, each.findings)
