"""The monthly flow: inbox, checks, capacity and delay risk, plans, release."""

from pathlib import Path

from prefect import flow, get_client, get_run_logger
from prefect.context import FlowRunContext
from prefect.runtime import flow_run

from data_contracts.checked_inbox import CheckedInbox
from data_contracts.errors import InputError, Problem
from data_contracts.settings.loading import load_settings
from data_contracts.settings.workspace import Settings
from data_contracts.studies.results import StudyResult
from flows import artifacts
from flows.months import Outcome
from flows.pipeline import plan_month
from flows.runtime.alerts import notify_failure
from flows.runtime.compute import compute_for
from flows.runtime.scheduling import scheduled_month
from flows.studies import studies
from railbalance.studies.registry import release_tables
from tasks.ingest import Workspace, hash_inputs, ingest_inbox, mirror_inbox, open_workspace
from tasks.progress import announce
from tasks.publish import (
    DraftWithStudies,
    dimension_tables,
    find_releases,
    release_files,
    update_current,
    write_release,
)
from tasks.results import Results
from tasks.step import io_step
from tasks.validate import validate_inputs, validate_results
from warehouse.lock import workspace_lock
from warehouse.releases.manifest import Provenance
from warehouse.releases.provenance import refuse_changed_inputs
from warehouse.releases.standing import Standing
from warehouse.releases.store import Release

__all__ = ["Outcome", "monthly"]

create_artifacts = io_step(artifacts.create_artifacts, "describe {release.label}")


def _run_name() -> str:
    parameters = flow_run.get_parameters()
    return f"{Path(parameters['workspace']).name} {parameters.get('month') or ''}".strip() or "monthly"


@flow(
    name="monthly",
    flow_run_name=_run_name,
    persist_result=False,
    on_failure=[notify_failure],
    on_crashed=[notify_failure],
)
def monthly(workspace: Path, month: str | None = None) -> Outcome:
    """Publish the plans of one month (YYYY-MM).

    Without one, a scheduled run takes the month that had just ended when it was due, and any other run takes
    the latest month that the inputs cover.
    """
    folder = workspace.resolve()
    settings = load_settings(folder)
    wanted = _month_wanted(folder, settings) if month is None else month
    with workspace_lock(folder, announce):
        settings = load_settings(folder)  # They may have changed during a wait.
        announce("Loading the inbox")
        if settings.operations.inbox:
            mirror_inbox(folder, settings)
        provenance = hash_inputs(folder, settings)
        opened = open_workspace(folder, settings)
        inbox = ingest_inbox(opened, wanted)
        if wanted is None:
            _rename_run(folder, inbox.month)
        release, outcome = _release_for(opened, inbox, provenance)
        update_current(opened.releases)
        create_artifacts(opened.releases, release, settings)
    get_run_logger().info("%s: %s", outcome.sentence, outcome.location)
    return outcome


def _release_for(
    workspace: Workspace, inbox: CheckedInbox, provenance: Provenance
) -> tuple[Release, Outcome]:
    standing = find_releases(workspace.releases, inbox.month, provenance)
    if made := standing.made_already():
        return _kept(standing, made)
    draft = draft_release(workspace, inbox, provenance)
    if made := standing.made_already(draft.records):
        return _kept(standing, made)
    announce("Publishing")
    files = release_files(workspace, draft)
    refuse_changed_inputs(workspace.folder, workspace.settings, provenance)
    new = write_release(workspace.releases, draft, files, flow_run.get_id())
    return new, Outcome(draft.month, new.manifest.release, new.location, True, damaged=standing.damaged)


def draft_release(workspace: Workspace, inbox: CheckedInbox, provenance: Provenance) -> DraftWithStudies:
    settings = workspace.settings
    of_lines = inbox if workspace.lines else None
    results = Results(findings=[*workspace.findings, *inbox.findings])
    if of_lines:
        announce("Checking the inputs")
        results.input_checks.append(validate_inputs(workspace.lines, inbox))
    answers = _answer_studies(workspace, of_lines)
    if of_lines:
        with compute_for(settings) as compute:
            plan_month(compute, workspace, inbox, results)
    results.add(release_tables(answers), (finding for answer in answers for finding in answer.findings))
    results.add(dimension_tables(workspace, inbox.month, of_lines, results))
    results.findings = settings.inputs.checks.enforce(results.findings)
    announce("Checking the results")
    tables = validate_results(results, of_lines)
    return DraftWithStudies(inbox.month, inbox.window_months, settings.synthetic, provenance, tables, answers)


def _answer_studies(workspace: Workspace, inbox: CheckedInbox | None) -> tuple[StudyResult, ...]:
    if not workspace.settings.studies.declared:
        return ()
    announce("Running the studies")
    incidents, months = (inbox.incidents, inbox.window_months) if inbox else (None, ())
    return tuple(studies(workspace.folder, workspace.settings, incidents, months))


def _kept(standing: Standing, made: Release) -> tuple[Release, Outcome]:
    if (live := standing.live) is None:
        what = (
            f"These inputs made {made.label}, which was rolled back, and the live release is damaged or gone."
        )
        mend = f"Restore it, or correct the inputs, or make {made.label} live with `railbalance rollback`."
        raise InputError(Problem(what, mend))
    rolled_back = None if made is live else made.manifest.release
    return live, Outcome(live.manifest.month, live.manifest.release, live.location, False, rolled_back)


def _month_wanted(folder: Path, settings: Settings) -> str | None:
    context = FlowRunContext.get()
    month = scheduled_month(context.flow_run, settings.timezone) if context and context.flow_run else None
    if month:
        _rename_run(folder, month)
    return month


def _rename_run(folder: Path, month: str) -> None:
    context = FlowRunContext.get()
    if context and context.flow_run:
        context.flow_run.name = f"{folder.name} {month}"
        with get_client(sync_client=True) as client:
            client.set_flow_run_name(context.flow_run.id, context.flow_run.name)
