"""Which month a scheduled run is for."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from prefect import get_client
from prefect.client.schemas.objects import FlowRun

from data_contracts.calendar import add_months, month_of

# A run that is asked for "now" is due within moments of its making.
AT_ONCE = timedelta(minutes=1)


def month_ended_by(moment: datetime, timezone: str) -> str:
    return add_months(month_of(moment.astimezone(ZoneInfo(timezone)).date()), -1)


def scheduled_month(run: FlowRun, workspace_timezone: str) -> str | None:
    """The month that had just ended when the run was due, however late it starts. None if it had no time."""
    due = run.expected_start_time
    if run.deployment_id is None or due is None:
        return None
    if not run.auto_scheduled and abs(due - (run.created or due)) < AT_ONCE:
        return None
    with get_client(sync_client=True) as client:
        schedules = client.read_deployment_schedules(run.deployment_id)
    own = [each for each in schedules if run.created_by and each.id == run.created_by.id] or schedules
    timezone = (getattr(own[0].schedule, "timezone", None) or "UTC") if own else workspace_timezone
    return month_ended_by(due, timezone)
