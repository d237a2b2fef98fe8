"""The modelling stages, in order: model lines, days, optimise periods, plan days, assess.

`run` takes them all. `check` stops after `model`, and `what-if` after `plan`.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from data_contracts.checked_inbox import CheckedInbox
from data_contracts.settings.workspace import Settings
from railbalance.line_model import LineInputs, LineModel, inputs_by_line, model_findings, model_tables
from railbalance.operable.day import Day
from railbalance.reliability.classes import Reliability
from tasks.assess import Plans, assess
from tasks.ingest import Workspace
from tasks.model import days_to_plan, model_lines
from tasks.optimise import optimise_periods, plan_days, recommend_days, vary_periods
from tasks.results import Results
from tasks.step import Compute


@dataclass(frozen=True, eq=False)
class Modelled:
    """The lines' models, and the days that they leave to plan."""

    models: list[LineModel]
    days: list[Day]


def model(
    compute: Compute, inputs: Sequence[LineInputs], rates: Sequence[Reliability] | None = None
) -> Modelled:
    """Model each line and lay out its days. It solves nothing, and raises InputError if no plan can exist.

    `rates` replace those that the log gives.
    """
    models = model_lines(compute, inputs, rates)
    return Modelled(models, days_to_plan(compute, models))


def plan(
    compute: Compute, days: Sequence[Day], settings: Settings, month: str, results: Results | None = None
) -> Plans:
    """Return the recommended plan of each day, and add every scenario's tables to `results`.

    Without `results`, only the scenarios that lead to the recommendation are solved.
    """
    if results is None:
        return recommend_days(compute, settings, days)
    optimal = optimise_periods(compute, settings, days, results)
    return plan_days(compute, settings, month, days, optimal, results)


def plan_month(compute: Compute, workspace: Workspace, inbox: CheckedInbox, results: Results) -> None:
    """Take every stage, and add their tables and warnings to `results`."""
    settings = workspace.settings
    modelled = model(compute, inputs_by_line(workspace.lines, settings, inbox))
    for each in modelled.models:
        results.add(model_tables(each, workspace.cause_names), model_findings(each))
    recommended = plan(compute, modelled.days, settings, inbox.month, results)
    assess(compute, workspace, inbox, modelled.models, recommended, results)
    vary_periods(compute, settings, modelled.days, results)
