"""Running a flow from the command line: on the user's Prefect server, or else on a temporary one."""

import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING
from uuid import UUID

from rich.status import Status
from rich.text import Text

from flows.cli.common import console
from flows.runtime.server import HOST, local_server, uncollected
from tasks.progress import stages_shown_by
from tasks.step import started_steps

if TYPE_CHECKING:
    from prefect.client.orchestration import SyncPrefectClient

TEMPORARY = {"PREFECT__SERVER_EPHEMERAL": "1", "PREFECT_SERVER_UI_ENABLED": "false"}
RECORDS_PATIENCE_S = 60
POLL_S = 0.05
MOST_RUNS_IN_A_REPLY = 200


@contextmanager
def prefect_session() -> Iterator[None]:
    """Enter it before Prefect is imported, which is when Prefect reads its settings."""
    # The log still reaches the server. The terminal gets the stages, and one plain error.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    with console(stderr=True).status("") as status, stages_shown_by(partial(_show, status)):
        _show(status, "Starting Prefect")
        from prefect.settings import get_current_settings

        with ExitStack() as stack:
            settings = get_current_settings()
            if not settings.api.url:
                server = stack.enter_context(local_server(settings.home, 0, TEMPORARY, _import_ahead))
                stack.enter_context(reporting_to(server.api_url))
            from prefect import get_client

            client = stack.enter_context(get_client(sync_client=True))
            if error := client.api_healthcheck():
                what = f"No Prefect server answers at {client.api_url} ({error})."
                raise ConnectionError(f"{what} Start it, or unset PREFECT_API_URL.")
            started = stack.enter_context(started_steps())
            if not settings.api.url:
                stack.callback(_wait_for_records, client, started)
            yield


@contextmanager
def reporting_to(api_url: str) -> Iterator[None]:
    """Use a server of our own, and send it all that is queued before it stops."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker
    from prefect.settings import PREFECT_API_URL, temporary_settings

    # A company's proxy cannot reach this machine's loopback.
    direct = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    os.environ.update(dict.fromkeys(("no_proxy", "NO_PROXY"), ",".join(filter(None, (direct, HOST)))))
    with temporary_settings({PREFECT_API_URL: api_url}):
        try:
            yield
        finally:
            for worker in (APILogWorker, EventsWorker):
                worker.drain_all(timeout=RECORDS_PATIENCE_S)


def _import_ahead() -> None:
    """Import what a run needs, on the core that the server's start leaves idle."""
    with uncollected():
        for module in ("flows.monthly", "great_expectations"):
            import_module(module)


def _show(status: Status, stage: str) -> None:
    status.update(Text(stage))
    if not status.console.is_terminal:
        status.console.print(stage)


def _wait_for_records(client: "SyncPrefectClient", task_run_ids: set[UUID]) -> None:
    """Task records travel as events, and a server that stops too soon loses them. Waits while they come."""
    from prefect.client.schemas.filters import TaskRunFilter, TaskRunFilterId

    waiting, last_progress = set(task_run_ids), time.monotonic()
    while waiting and time.monotonic() - last_progress < RECORDS_PATIENCE_S:
        batch = list(waiting)[:MOST_RUNS_IN_A_REPLY]
        runs = client.read_task_runs(task_run_filter=TaskRunFilter(id=TaskRunFilterId(any_=batch)))
        if ended := {run.id for run in runs if run.state and run.state.is_final()}:
            waiting, last_progress = waiting - ended, time.monotonic()
        if len(ended) < len(batch):
            time.sleep(POLL_S)
