"""The backfill flow: the monthly flow for each month of a range, the oldest first."""

from pathlib import Path

import pandas as pd
from prefect import flow, tags
from prefect.artifacts import create_markdown_artifact

from data_contracts.settings.loading import load_settings
from flows.markdown import artifact_key, section
from flows.monthly import monthly
from flows.months import BadMonthsError, Outcome, cause_of, months_to_fill
from flows.runtime.alerts import IN_BACKFILL, completed, notify
from tasks.progress import announce


@flow(
    name="backfill",
    flow_run_name="backfill {first_month} to {last_month}",
    persist_result=False,
    on_completion=[notify],
    on_failure=[notify],
    on_crashed=[notify],
    on_cancellation=[notify],
)
def backfill(workspace: Path, first_month: str, last_month: str) -> list[Outcome]:
    """Publish every month from the first to the last (YYYY-MM). A bad month does not stop the others."""
    settings = load_settings(workspace)
    outcomes, errors, told = [], {}, {}
    for month in months_to_fill(first_month, last_month, settings.timezone):
        announce(f"Month {month}")
        with tags(IN_BACKFILL):
            ending = monthly(workspace, month, return_state=True).result(raise_on_failure=False)
        if isinstance(ending, Outcome):
            outcomes.append(ending)
            told[month] = f"{ending.sentence}."
        else:
            errors[month] = ending
            told[month] = f"Failed. {cause_of(ending)}"
    page = section("Backfill", pd.DataFrame(told.items(), columns=["Month", "Outcome"]))
    create_markdown_artifact("\n\n".join(page), artifact_key("backfill", settings.name))
    if errors:
        raise BadMonthsError(outcomes, errors)
    warnings = [
        f"{outcome.month}: {warning}"
        for outcome in outcomes
        for warning in (*outcome.warnings, *outcome.data_warnings)
    ]
    return completed(outcomes, " ".join(told.values()), warnings)
