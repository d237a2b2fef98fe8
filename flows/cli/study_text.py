"""One study outside the monthly flow, as text for people or as JSON."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from data_contracts.errors import InputError, Problem, suggest
from data_contracts.settings.loading import load_settings
from data_contracts.settings.studies import study_groups
from data_contracts.settings.workspace import Settings
from data_contracts.studies.results import IncidentLog, StudyResult
from flows.cli.common import json_rows
from tasks.studies import incident_log, run_one_study, run_tree_file

MOST_ROWS_SHOWN = 30


def study_text(name: str, path: Path, month: str | None, as_json: bool) -> str:
    if name not in (known := study_groups()):
        raise InputError(
            Problem(f"There is no study '{name}'.", f"{suggest(name, known)}Use one of: {', '.join(known)}.")
        )
    if name == "fault-tree" and not path.is_dir():
        result, figures = run_tree_file(path)
    else:
        settings = load_settings(path)
        study = settings.studies.declared.get(name)
        log = _incident_log(path, settings, month) if study and study.reads_incidents() else None
        result, figures = run_one_study(path, settings, name, log), {"synthetic": settings.synthetic}
    return _json(result, figures) if as_json else _words(result, bool(figures.get("synthetic")))


def _incident_log(folder: Path, settings: Settings, month: str | None) -> IncidentLog | None:
    if not settings.lines:
        return None
    # Imported here, because only a study of the inbox needs the warehouse.
    from tasks.ingest import load_inbox, read_workspace
    from warehouse.lock import workspace_lock

    workspace = read_workspace(folder, settings)
    with workspace_lock(folder):
        inbox = load_inbox(workspace, month)
    return incident_log(settings, inbox.incidents, inbox.window_months)


def _json(result: StudyResult, figures: dict[str, object]) -> str:
    tables = {table.name: json_rows(frame) for table, frame in result.tables.items()}
    warnings = [finding.message for finding in result.findings]
    words = {"answer": result.headlines, "warnings": warnings, "caveats": result.caveats}
    return json.dumps({"study": result.name, **figures, **words, "tables": tables}, indent=2, allow_nan=False)


def _words(result: StudyResult, synthetic: bool) -> str:
    parts = [
        result.title + (" (synthetic data)" if synthetic else ""),
        "\n".join(result.headlines),
        *(_grid(result.tables[table][list(columns)]) for table, columns in result.shown.items()),
        "\n".join(f"Warning: {finding.message}" for finding in result.findings),
        "\n".join(f"Limit: {caveat}" for caveat in result.caveats),
    ]
    return "\n\n".join(part for part in parts if part)


def _grid(frame: pd.DataFrame) -> str:
    if frame.empty:
        return ""
    cells = frame.head(MOST_ROWS_SHOWN).dropna(axis="columns", how="all").astype(object).map(_cell)
    more = len(frame) - len(cells)
    return cells.to_string(index=False) + (f"\n... and {more:,} more rows: see --json." if more else "")


def _cell(value: object) -> str:
    if value is pd.NA or value != value:
        return "-"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return str(value)
