"""The part of the ingest stage that turns recorded movements into what the trains did in one month."""

from dataclasses import dataclass

import pandas as pd

from data_contracts.checked_inbox import NO_TIME, OUTSIDE_WINDOW, Tally
from data_contracts.errors import Finding
from data_contracts.movements import Movements
from data_contracts.settings.workspace import Settings
from railbalance.network.network import Network
from railbalance.observed.holds import disturbed_runs, find_holds
from railbalance.observed.table import movement_findings, observed_table
from railbalance.observed.trips import trace_runs
from warehouse.intake.movements import count_calls, month_calls, sum_up_runs
from warehouse.store import Connection


@dataclass(frozen=True, eq=False)
class CheckedMovements:
    movements: Movements
    tallies: list[Tally]
    findings: list[Finding]


def check_movements(
    connection: Connection,
    settings: Settings,
    network: Network,
    month: str,
    logged: pd.DataFrame | None = None,
) -> CheckedMovements:
    """Trace and sum up the month's runs, and account for every readable call.

    `logged` are the incidents of a log that covers the month. A line with none there has its holds instead.
    """
    counts = count_calls(connection, settings.service_day_start_hour)
    calls = month_calls(connection, month, settings.service_day_start_hour)
    runs, reasons = trace_runs(calls, network, settings)
    calls = calls[["line", "station"]].assign(reason=reasons)[calls["in_month"]]
    incidents = holds = find_holds(runs)
    if logged is not None:
        incidents = pd.concat([logged, holds[~holds["line"].isin(logged["line"])]])
    summary = sum_up_runs(connection, runs.assign(disturbed=disturbed_runs(runs, incidents, network.lines)))
    tallies = [Tally(str(reason), rows) for reason, rows in calls["reason"].value_counts().items()]
    return CheckedMovements(
        Movements(runs, holds, observed_table(summary, network, settings, month)),
        [*tallies, Tally(OUTSIDE_WINDOW, counts.timed - len(calls)), Tally(NO_TIME, counts.untimed)],
        list(movement_findings(calls, runs, month)),
    )
