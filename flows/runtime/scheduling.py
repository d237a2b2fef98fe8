"""Which month a run is for, and whether its schedule is the workspace's."""

import re
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

from prefect import get_client
from prefect.client.schemas.objects import DeploymentSchedule, FlowRun
from prefect.context import FlowRunContext

from data_contracts.calendar import month_ended_by, named_month
from data_contracts.errors import InputError
from data_contracts.settings.workspace import Settings

# A run that is asked for "now" is due within moments of its making.
AT_ONCE = timedelta(minutes=1)


def this_run() -> FlowRun | None:
    context = FlowRunContext.get()
    return context.flow_run if context else None


def month_wanted(run: FlowRun | None, month: str | None, timezone: str) -> str | None:
    """Return the month that the run must plan, or None for the latest that the inputs cover."""
    if month is not None:
        return named_month(month, timezone, run.expected_start_time if run else None)
    return scheduled_month(run, timezone) if run else None


def is_scheduled(run: FlowRun) -> bool:
    """Return whether a schedule or a person gave the run a time to start."""
    due = run.expected_start_time
    if run.deployment_id is None or due is None:
        return False
    return run.auto_scheduled or abs(due - (run.created or due)) >= AT_ONCE


def scheduled_month(run: FlowRun, workspace_timezone: str) -> str | None:
    """The month that had just ended when the run was due, however late it starts. None if it had no time."""
    if not is_scheduled(run) or run.expected_start_time is None:
        return None
    schedules = _schedules_of(run)
    own = [each for each in schedules if run.created_by and each.id == run.created_by.id] or schedules
    return month_ended_by(run.expected_start_time, _timezone_of(own[0]) if own else workspace_timezone)


def name_run(folder: Path, month: str) -> None:
    """Put the month in the name of this run, where the UI, the alerts and a restart find it."""
    if (run := this_run()) and run.name != (name := f"{folder.name} {month}"):
        run.name = name
        with get_client(sync_client=True) as client:
            client.set_flow_run_name(run.id, name)


def month_of_run(run: FlowRun, timezone: str) -> str | None:
    """Return the month that a run of `monthly` took, or would have. None if it ended before it found one."""
    folder = Path(run.parameters.get("workspace", "")).resolve()
    if named := re.fullmatch(rf"{re.escape(folder.name)} ([0-9]{{4}}-[0-9]{{2}})", run.name):
        return named[1]
    with suppress(InputError):
        return month_wanted(run, run.parameters.get("month"), timezone)
    return None


def schedule_disagreements(run: FlowRun, settings: Settings) -> list[str]:
    """Return a warning for each active schedule of the run's deployment that is not the workspace's."""
    wanted = " ".join(settings.operations.schedule.split()), settings.timezone
    found = [
        (" ".join(getattr(each.schedule, "cron", "not a cron expression").split()), _timezone_of(each))
        for each in _schedules_of(run)
        if each.active
    ]
    return [
        f"The deployment's schedule is '{cron}' in {timezone}, but railbalance.yaml has '{wanted[0]}' in "
        f"{wanted[1]}. The deployment's decides when runs start and which month they plan. Make the two "
        "equal, and then deploy prefect.yaml again, or restart `railbalance serve`."
        for cron, timezone in found
        if (cron, timezone) != wanted
    ]


def _schedules_of(run: FlowRun) -> list[DeploymentSchedule]:
    if run.deployment_id is None:
        return []
    with get_client(sync_client=True) as client:
        return client.read_deployment_schedules(run.deployment_id)


def _timezone_of(schedule: DeploymentSchedule) -> str:
    return getattr(schedule.schedule, "timezone", None) or "UTC"
