"""The part of the monthly flow that puts error bars on the recommended plans."""

from collections.abc import Sequence

import pandas as pd

from data_contracts.checked_inbox import CheckedInbox
from data_contracts.results.plans import BALANCE_CURVE
from data_contracts.results.trust import TRUST_TABLES
from railbalance.line_model import LineModel
from tasks import trust
from tasks.drafting import Results
from tasks.progress import announce
from tasks.step import Compute, Shared, step
from tasks.workspace import Workspace

assess_plan = step(trust.assess_plan, "saving and causes of {model.name}")
backtest_rates = step(trust.backtest_rates, "backtest of {inputs.line.name}")


def assess(
    compute: Compute,
    workspace: Workspace,
    inbox: CheckedInbox,
    models: Sequence[LineModel],
    recommended: trust.Plans,
    results: Results,
) -> None:
    """Adds every one of TRUST_TABLES to `results`, which must already hold the balance curves."""
    results.add(dict.fromkeys(TRUST_TABLES, pd.DataFrame()))
    for model in models:
        results.add(trust.location_table(model))
    if not (workspace.settings.trust.enabled and models):
        return
    announce("Resampling the saving and backtesting the rates")

    def by_line(frame: pd.DataFrame) -> list[pd.DataFrame]:
        return [frame[frame["line"] == model.name] for model in models]

    assessed = compute.map(
        assess_plan,
        model=list(models),
        recommended=[
            {key: day for key, day in recommended.items() if key[0] == model.name} for model in models
        ],
        daily_ridership=by_line(inbox.daily_ridership),
        balance_curve=by_line(results.frame(BALANCE_CURVE)),
        cause_names=Shared(workspace.cause_names),
    )
    if logged := [model for model in models if model.reliability.locations is not None]:
        assessed += compute.map(
            backtest_rates,
            inputs=[model.inputs for model in logged],
            incidents=[trust.whole_log(inbox, model.name) for model in logged],
            logged_months=Shared(list(inbox.logged_months or inbox.window_months)),
        )
    for each in assessed:
        results.add(each.tables, each.findings)
