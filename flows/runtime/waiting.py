"""A scheduled run whose files are late goes back on the schedule, so it holds no process and no lock."""

from datetime import UTC, datetime, timedelta
from typing import Any, NoReturn

from prefect import get_client, get_run_logger
from prefect.client.schemas.objects import State
from prefect.client.schemas.responses import SetStateStatus
from prefect.exceptions import Pause
from prefect.states import Scheduled

from data_contracts.errors import InputError, LateError, Problem
from data_contracts.settings.workspace import Settings
from flows.runtime.scheduling import is_scheduled, this_run
from tasks.pull import SourceDownError

AWAITING_FILES = "AwaitingFiles"


def wait_for_files(error: Exception, settings: Settings) -> NoReturn:
    """Put the run back on the schedule and leave it. If it may not wait, raise the error."""
    run, days = this_run(), settings.operations.late_days
    may_come = isinstance(error, LateError | SourceDownError)
    if not (may_come and days and run and run.expected_start_time and is_scheduled(run)):
        raise error
    now, deadline = datetime.now(UTC), run.expected_start_time + timedelta(days)
    if now >= deadline:
        causes = error.problems if isinstance(error, InputError) else [Problem(str(error), "")]
        what = f"The files have not come, {days:g} days after the run was due."
        raise LateError(Problem(what, "Run the month by hand when they have."), *causes) from None
    again = min(now + timedelta(hours=settings.operations.late_retry_hours), deadline)
    message = f"Waiting for the month's files until {deadline.astimezone(UTC):%Y-%m-%d %H:%M} UTC. {error}"
    get_run_logger().warning("%s", message)
    state: State[Any] = Scheduled(name=AWAITING_FILES, scheduled_time=again, message=message)
    with get_client(sync_client=True) as client:
        if client.set_flow_run_state(run.id, state).status != SetStateStatus.ACCEPT:
            raise error  # It is being cancelled.
    # Prefect's signal to leave a run unfinished. A flow that returned this state would count as crashed.
    raise Pause(state=state)
