"""What the recorded trains did in one month, from the movements and the line files alone."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from data_contracts.calendar import named_month
from data_contracts.errors import Finding, InputError, Problem
from data_contracts.movements import OBSERVED_RUNNING, Movements
from data_contracts.settings.loading import load_settings
from flows.cli.common import json_rows
from railbalance.network.network import Network
from railbalance.observed.text import running_lines
from tasks.ingest import read_workspace, reading_context
from tasks.movements import check_movements
from tasks.progress import warn
from warehouse.intake.accounting import row_accounting
from warehouse.intake.file_checks import check_files
from warehouse.intake.loading.inbox import INBOX, inbox_folder, load_inbox
from warehouse.intake.movements import count_calls
from warehouse.lock import workspace_lock
from warehouse.storage.inbox_mirror import fetch_inbox, intake_folder
from warehouse.store import Connection, with_warehouse

FOLDER = f"{INBOX}/movements/"


@dataclass(frozen=True, eq=False)
class Observed:
    month: str
    synthetic: bool
    movements: Movements
    rows_read: int
    row_accounting: pd.DataFrame
    findings: list[Finding]

    def __str__(self) -> str:
        label = " (synthetic data)" if self.synthetic else ""
        title = f"{self.month}{label}: what the trains did, with the line files' figures in brackets."
        parts = [[title], *running_lines(self.movements), list(self._closing_lines())]
        return "\n\n".join("\n".join(lines) for lines in parts)

    def fields(self) -> dict[str, object]:
        """Return the same for JSON."""
        return {
            "month": self.month,
            "synthetic": self.synthetic,
            "rows_read": {"movements": self.rows_read},
            "row_accounting": json_rows(self.row_accounting),
            "warnings": [{"check": each.check, "message": each.message} for each in self.findings],
            "tables": {OBSERVED_RUNNING.name: json_rows(self.movements.observed)},
        }

    def _closing_lines(self) -> Iterator[str]:
        yield f"Movements: {self.rows_read:,} rows read"
        for reason, rows in self.row_accounting[["reason", "rows"]].to_numpy():
            yield f"  {reason:<28}{rows:>12,} rows"
        yield from (f"Warning: {each.message}" for each in self.findings)


def observe_workspace(folder: Path, month: str | None) -> Observed:
    """Read the movements alone, and sum up the month, or the latest that they cover. Publishes nothing."""
    settings = load_settings(folder)
    wanted = None if month is None else named_month(month, settings.timezone)
    if not (lines := read_workspace(folder, settings).lines):
        raise InputError(Problem("There is no line to observe.", "Add one.", setting="lines"))
    network, checks = Network(lines, settings.inputs), settings.inputs.checks
    intake = intake_folder(folder, settings)

    def work(connection: Connection) -> Observed:
        context = reading_context(settings, network)
        load_inbox(connection, inbox_folder(intake), settings.inputs, context, ("movements",))
        files = check_files(connection, checks.max_unreadable_share, "movements", ("movements",))
        if not (latest := count_calls(connection, settings.service_day_start_hour).latest_month):
            raise InputError(
                Problem("No row has a time.", "Map `departed_at` in inputs.movements.columns.", FOLDER)
            )
        month = wanted or latest
        checked = check_movements(connection, settings, network, month)
        if checked.movements.runs.empty:
            what = " ".join(each.message for each in checked.findings)
            raise InputError(Problem(what, f"The latest month with calls is {latest}.", FOLDER))
        return Observed(
            month,
            settings.synthetic,
            checked.movements,
            files.rows_read["movements"],
            row_accounting(files.set_aside, {"movements": checked.tallies}),
            checks.enforce([*files.findings, *checked.findings]),
        )

    with workspace_lock(folder):
        fetch_inbox(folder, settings)
        return with_warehouse(intake, work, settings.operations.memory_limit_mb, warn)
