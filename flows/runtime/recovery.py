"""What `serve` does, when it starts, about the run that was in progress when it stopped."""

from collections.abc import Iterator, Mapping
from datetime import UTC, datetime, timedelta
from typing import Any
from uuid import UUID

from prefect import Flow
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import FlowRunFilter, TaskRunFilter
from prefect.client.schemas.objects import FlowRun, State, StateType
from prefect.states import Crashed, Scheduled

from flows.runtime.alerts import notify
from flows.runtime.scheduling import is_scheduled, month_of_run

UNFINISHED = [StateType.PENDING, StateType.RUNNING, StateType.CANCELLING]
CUT_SHORT = [StateType.CRASHED, StateType.CANCELLED]
# A signal to the whole process group may end the run just before `serve` last shows that it is alive.
MARGIN = timedelta(seconds=5)
# A run that itself brings the machine down must not do so for ever.
MAX_RESTARTS = 3
RESTART_TAG = "restart-"


def restart_lost_runs(
    client: SyncPrefectClient,
    flows: Mapping[UUID, Flow[..., Any]],
    last_alive: datetime | None,
    timezone: str,
) -> list[str]:
    """Close each run that the last `serve` left open, and queue again each that its stop cut short.

    `flows` is by deployment, and `last_alive` is when the last `serve` was last seen at work. A run that was
    cancelled or crashed before then is left as it is. Returns a sentence for each lost run.
    """
    sentences = []
    for deployment, flow in flows.items():
        for run in list(_lost_runs(client, deployment, last_alive)):
            restarts = next((int(tag[-1]) for tag in run.tags if tag[:-1] == RESTART_TAG), 0)
            if restarts < MAX_RESTARTS:
                # Queued before the lost run is closed, so that a crash between the two loses nothing.
                _queue_again(client, deployment, run, restarts + 1, timezone)
                sequel = "It runs again now."
            else:
                sequel = f"That has happened {restarts + 1} times in a row, so it is not started again."
            state: State[Any] = Crashed(message=f"`railbalance serve` stopped during the run. {sequel}")
            was_open = run.state_type in UNFINISHED
            _close(client, run, state)
            if was_open or restarts >= MAX_RESTARTS:
                notify(flow, run, state)
            sentences.append(f"The run '{run.name}' was cut short. {sequel}")
    return sentences


def _lost_runs(client: SyncPrefectClient, deployment: UUID, last_alive: datetime | None) -> Iterator[FlowRun]:
    wanted = {"deployment_id": {"any_": [deployment]}, "state": {"type": {"any_": UNFINISHED + CUT_SHORT}}}
    for run in client.read_flow_runs(
        flow_run_filter=FlowRunFilter.model_validate(wanted),
        sort="EXPECTED_START_TIME_DESC",  # type: ignore[arg-type]
    ):
        was_due = run.expected_start_time and run.expected_start_time <= datetime.now(UTC)
        ended_with_serve = last_alive and run.state and run.state.timestamp >= last_alive - MARGIN
        if run.state_type in UNFINISHED or (was_due and ended_with_serve):
            yield run


def _queue_again(
    client: SyncPrefectClient, deployment: UUID, run: FlowRun, restart: int, timezone: str
) -> None:
    parameters = dict(run.parameters)
    # A scheduled run keeps the time at which it was due, which gives its month and how late its files are.
    due = run.expected_start_time if is_scheduled(run) else datetime.now(UTC)
    if "first_month" not in parameters and not is_scheduled(run):
        parameters["month"] = month_of_run(run, timezone) or parameters.get("month")
    client.create_flow_run_from_deployment(
        deployment,
        parameters=parameters,
        state=Scheduled(scheduled_time=due),
        tags=[f"{RESTART_TAG}{restart}"],
        idempotency_key=f"restart of {run.id}",
    )


def _close(client: SyncPrefectClient, run: FlowRun, state: State[Any]) -> None:
    """End whatever of the run, its subflows and their tasks still shows as running."""
    unfinished = {"state": {"type": {"any_": UNFINISHED}}}
    subflows = FlowRunFilter.model_validate({"parent_flow_run_id": {"any_": [run.id]}, **unfinished})
    for subflow in client.read_flow_runs(flow_run_filter=subflows):
        _close(client, subflow, state)
    tasks = TaskRunFilter.model_validate({"flow_run_id": {"any_": [run.id]}, **unfinished})
    for task in client.read_task_runs(task_run_filter=tasks):
        client.set_task_run_state(task.id, Crashed(message=state.message), force=True)
    if run.state_type in UNFINISHED:
        client.set_flow_run_state(run.id, Crashed(message=state.message), force=True)
