"""All that can refuse a run's inputs, without the run. Its text has no path or time, to compare well."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from data_contracts.checked_inbox import CheckedInbox
from data_contracts.errors import Finding
from data_contracts.line_tables import LineTables
from data_contracts.settings.loading import load_settings
from data_contracts.studies.results import StudyResult
from flows import pipeline
from flows.suggestions import paste_ready
from flows.summary import accounting_lines, warning_lines
from railbalance.line_model import inputs_by_line, model_findings
from railbalance.quality import data_quality_table
from tasks.ingest import Workspace, load_inbox, read_workspace
from tasks.step import Compute
from tasks.studies import run_studies
from tasks.validate import check_inputs, input_tables
from warehouse.lock import workspace_lock
from warehouse.typed_tables import content_hash, typed_table

HASH_DIGITS = 16
# Findings that name a file and row, which a title row or a new file name would change.
LEFT_TO_THE_RUN = ("dominant_incident",)


def check_workspace(folder: Path, month: str | None) -> str:
    workspace = read_workspace(folder, load_settings(folder))
    if workspace.lines:
        with workspace_lock(folder):
            inbox = load_inbox(workspace, month)
        parts = _line_parts(workspace, inbox)
        answers = run_studies(folder, workspace.settings, inbox.incidents, inbox.window_months)
    else:
        parts, answers = [], run_studies(folder, workspace.settings, None)
    return "\n\n".join("\n".join(lines) for lines in (*parts, _study_lines(workspace, answers)) if lines)


def _line_parts(workspace: Workspace, inbox: CheckedInbox) -> list[list[str]]:
    expectations = check_inputs(workspace.lines, inbox)
    models = pipeline.model(Compute(), inputs_by_line(workspace.lines, workspace.settings, inbox)).models
    findings: list[Finding] = [*workspace.findings, *inbox.findings]
    for model in models:
        findings += [each for each in model_findings(model) if each.check not in LEFT_TO_THE_RUN]
    quality = data_quality_table(inbox, [], workspace.settings.inputs.checks.enforce(findings))
    label = " (synthetic data)" if workspace.settings.synthetic else ""
    return [
        [f"{inbox.month}{label}: {sum(len(model.periods) for model in models)} periods can be planned."],
        accounting_lines(quality),
        [f"Checked tables ({len(expectations)} expectations met)", *_hash_lines(workspace.lines, inbox)],
        warning_lines(quality),
        paste_ready(inbox).splitlines(),
    ]


def _study_lines(workspace: Workspace, answers: Sequence[StudyResult]) -> list[str]:
    findings = (finding for answer in answers for finding in answer.findings)
    warnings = data_quality_table(None, [], workspace.settings.inputs.checks.enforce(findings))
    return [*(f"Study {answer.name}: {answer.status}" for answer in answers), *warning_lines(warnings)]


def _hash_lines(lines: Mapping[str, LineTables], inbox: CheckedInbox) -> Iterator[str]:
    for contract, frame in input_tables(lines, inbox).items():
        columns = tuple(column for column in contract.columns if not column.name.startswith("source_"))
        table = typed_table(replace(contract, columns=columns), frame)
        ordered = table.sort_by([(name, "ascending") for name in table.column_names])
        yield f"  {contract.name:<28}{len(frame):>12,} rows  {content_hash(ordered)[:HASH_DIGITS]}"
