"""The part of the monthly flow that turns a checked inbox into plans."""

import pandas as pd

from data_contracts.checked_inbox import CheckedInbox
from flows.operable import days_to_plan, plan_days
from flows.trust import assess
from railbalance import line_model
from railbalance.line_model import LineModel
from railbalance.plan.sensitivity import periods_to_vary
from tasks import planning
from tasks.drafting import Results
from tasks.progress import announce
from tasks.step import Compute, Shared, step
from tasks.workspace import Workspace

compute_capacity = step(line_model.capacity_of, "capacity of {inputs.line.name}")
estimate_rates = step(line_model.reliability_of, "incident rates of {inputs.line.name}")
tabulate_delay_risk = step(line_model.model_from, "delay risk of {inputs.line.name}")
optimise_period = step(planning.optimise_period, "optimise {period.name}")
vary_prices = step(planning.vary_prices, "sensitivity of {period.name}")


def plan_lines(compute: Compute, workspace: Workspace, inbox: CheckedInbox, results: Results) -> None:
    settings = workspace.settings
    models = _model_lines(compute, workspace, inbox)
    for model in models:
        results.add(line_model.model_tables(model, workspace.cause_names), line_model.model_findings(model))

    days = days_to_plan(compute, models)
    periods = [period for day in days for period in day.periods]
    announce(f"Optimising {len(periods)} periods")
    results.add(dict.fromkeys(planning.PLAN_TABLES, pd.DataFrame()))
    optimal = {}
    planned = compute.map(optimise_period, period=periods, settings=Shared(settings))
    for period, each in zip(periods, planned, strict=True):
        results.add(each.tables)
        optimal[period] = each.plans["optimal"]

    recommended = plan_days(compute, settings, inbox.month, days, optimal, results)
    assess(compute, workspace, inbox, models, recommended, results)

    if varied := periods_to_vary(periods, settings.sensitivity):
        announce("Varying the prices")
        for tables in compute.map(vary_prices, period=varied, settings=Shared(settings)):
            results.add(tables)


def _model_lines(compute: Compute, workspace: Workspace, inbox: CheckedInbox) -> list[LineModel]:
    announce("Computing capacity, incident rates and delay risk")
    inputs = line_model.inputs_by_line(workspace.lines, workspace.settings, inbox)
    capacities = compute.map(compute_capacity, inputs=inputs)
    rates = compute.map(estimate_rates, inputs=inputs)
    return compute.map(tabulate_delay_risk, inputs=inputs, capacity=capacities, reliability=rates)
