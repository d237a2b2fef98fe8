"""The part of the monthly flow that computes and checks all that a release holds."""

from dataclasses import dataclass

from data_contracts.checked_inbox import CheckedInbox
from data_contracts.studies.results import StudyResult
from flows.planning import plan_lines
from flows.runtime.compute import compute_for
from flows.studies import studies
from railbalance.studies.registry import release_tables
from tasks import checks, drafting, feed, report
from tasks.progress import announce
from tasks.step import step
from tasks.workspace import Workspace
from warehouse.releases.manifest import Provenance
from warehouse.releases.publishing import Draft

check_inputs = step(checks.check_inputs, "check the inputs")
check_results = step(drafting.checked_tables, "check the results")
render_report = step(report.render_report, "write the report")
write_feed = step(feed.recommended_feed, "write the GTFS feed")


@dataclass(frozen=True, eq=False)
class DraftWithStudies(Draft):
    studies: tuple[StudyResult, ...] = ()


def draft_release(workspace: Workspace, inbox: CheckedInbox, provenance: Provenance) -> DraftWithStudies:
    settings = workspace.settings
    of_lines = inbox if workspace.lines else None
    results = drafting.Results(findings=[*workspace.findings, *inbox.findings])
    if of_lines:
        announce("Checking the inputs")
        results.input_checks.append(check_inputs(workspace.lines, inbox))
    answers = _answer_studies(workspace, of_lines)
    if of_lines:
        with compute_for(settings) as compute:
            plan_lines(compute, workspace, inbox, results)
    results.add(release_tables(answers), (finding for answer in answers for finding in answer.findings))
    results.add(report.dimension_tables(workspace, inbox.month, of_lines, results))
    announce("Checking the results")
    tables = check_results(results, of_lines)
    return DraftWithStudies(inbox.month, inbox.window_months, settings.synthetic, provenance, tables, answers)


def release_files(workspace: Workspace, draft: DraftWithStudies) -> dict[str, bytes]:
    """The release's files beside its tables."""
    files = {"report.html": render_report(workspace, draft, draft.studies)}
    if gtfs := write_feed(workspace, draft):
        files["gtfs.zip"] = gtfs
    return files


def _answer_studies(workspace: Workspace, inbox: CheckedInbox | None) -> tuple[StudyResult, ...]:
    if not workspace.settings.studies.declared:
        return ()
    announce("Running the studies")
    incidents, months = (inbox.incidents, inbox.window_months) if inbox else (None, ())
    return tuple(studies(workspace.folder, workspace.settings, incidents, months))
