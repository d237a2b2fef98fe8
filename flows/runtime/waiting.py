"""A scheduled run whose files are late goes back on the schedule, so it holds no process and no lock."""

from datetime import UTC, datetime, timedelta
from typing import Any

from prefect import get_run_logger
from prefect.client.schemas.objects import State
from prefect.states import Scheduled

from data_contracts.errors import InputError, LateError, Problem
from data_contracts.settings.workspace import Settings
from flows.runtime.scheduling import is_scheduled, this_run
from tasks.pull import SourceDownError

AWAITING_FILES = "AwaitingFiles"


def _deadline(settings: Settings) -> datetime | None:
    """Return when this run stops waiting for late files, or None if it is not one that waits."""
    run, days = this_run(), settings.operations.late_days
    if not (days and run and run.expected_start_time and is_scheduled(run)):
        return None
    return run.expected_start_time + timedelta(days)


def awaiting_files(error: Exception, settings: Settings) -> State[Any]:
    """Return the state in which the run waits for its next look. If it may not wait, raise the error."""
    now, deadline = datetime.now(UTC), _deadline(settings)
    if deadline is None or not isinstance(error, LateError | SourceDownError):
        raise error
    if now >= deadline:
        causes = error.problems if isinstance(error, InputError) else [Problem(str(error), "")]
        what = f"The files have not come, {settings.operations.late_days:g} days after the run was due."
        raise LateError(Problem(what, "Run the month by hand when they have."), *causes) from None
    again = min(now + timedelta(hours=settings.operations.late_retry_hours), deadline)
    message = f"Waiting for the month's files until {deadline.astimezone(UTC):%Y-%m-%d %H:%M} UTC. {error}"
    get_run_logger().warning("%s", message)
    return Scheduled(name=AWAITING_FILES, scheduled_time=again, message=message)
