"""The part of the monthly flow that turns a checked inbox into plans."""

import pandas as pd

from data_contracts.checked_inbox import CheckedInbox
from railbalance import line_model
from railbalance.plan.sensitivity import periods_to_vary
from tasks.assess import assess
from tasks.ingest import Workspace
from tasks.model import days_to_plan, model_lines
from tasks.optimise import PLAN_TABLES, optimise_one_period, plan_days, vary_one_period
from tasks.progress import announce
from tasks.results import Results
from tasks.step import Compute, Shared


def plan_lines(compute: Compute, workspace: Workspace, inbox: CheckedInbox, results: Results) -> None:
    settings = workspace.settings
    models = model_lines(compute, workspace, inbox)
    for model in models:
        results.add(line_model.model_tables(model, workspace.cause_names), line_model.model_findings(model))

    days = days_to_plan(compute, models)
    periods = [period for day in days for period in day.periods]
    announce(f"Optimising {len(periods)} periods")
    results.add(dict.fromkeys(PLAN_TABLES, pd.DataFrame()))
    optimal = {}
    planned = compute.map(optimise_one_period, period=periods, settings=Shared(settings))
    for period, each in zip(periods, planned, strict=True):
        results.add(each.tables)
        optimal[period] = each.plans["optimal"]

    recommended = plan_days(compute, settings, inbox.month, days, optimal, results)
    assess(compute, workspace, inbox, models, recommended, results)

    if varied := periods_to_vary(periods, settings.sensitivity):
        announce("Varying the prices")
        for tables in compute.map(vary_one_period, period=varied, settings=Shared(settings)):
            results.add(tables)
