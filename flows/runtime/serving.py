"""A Prefect server with its UI, and the two deployments of prefect.yaml, with no need of a worker."""

import asyncio
import signal
from collections.abc import Callable
from contextlib import chdir, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, cast
from uuid import UUID

from filelock import FileLock, Timeout
from prefect import Flow, get_client
from prefect.deployments.runner import RunnerDeployment
from prefect.runner import Runner
from prefect.schedules import Cron, Schedule
from prefect.types.entrypoint import EntrypointType

from data_contracts.settings.workspace import Settings
from flows.backfill import backfill
from flows.monthly import monthly
from flows.runtime.recovery import restart_lost_runs
from flows.runtime.server import LocalServer, local_server
from flows.runtime.session import reporting_to
from tasks.progress import warn
from warehouse.storage.inbox_mirror import PRIVATE_FOLDER

WATCH_S = 0.5


def deployments(folder: Path, settings: Settings) -> dict[Flow[..., Any], RunnerDeployment]:
    schedules: dict[Flow[..., Any], Schedule | None] = {
        monthly: Cron(settings.operations.schedule, timezone=settings.timezone),
        backfill: None,
    }
    return {
        flow: RunnerDeployment.from_flow(
            flow,
            flow.name,
            schedule=schedule,
            parameters={"workspace": str(folder)},
            # By module, so that an installed wheel needs no checkout.
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        for flow, schedule in schedules.items()
    }


def serve_workspace(folder: Path, settings: Settings, port: int, on_ready: Callable[[str], None]) -> None:
    """Returns after Ctrl-C or SIGTERM. `on_ready` is given the UI's address."""
    home = folder / PRIVATE_FOLDER / "prefect"
    home.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(home / ".serving.lock").acquire(timeout=0)
    except Timeout:
        raise BlockingIOError(
            f"{folder} is being served already. Stop that `railbalance serve` first."
        ) from None
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # By default the UI is unpacked into the installation, which may be read-only.
    environment = {"PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui")}
    with (
        lock,
        # A run's process imports from its folder first, where a user's own `flows/` would hide ours.
        chdir(home),
        suppress(KeyboardInterrupt),
        local_server(home, port, environment) as server,
        reporting_to(server.api_url),
    ):
        # The schedule is left on, so that a run that falls due while this is stopped starts when it returns.
        # The limit is here and not on the server, where a killed run would keep its slot.
        runner = Runner(name="railbalance", limit=1, pause_on_shutdown=False)
        served = {
            cast("UUID", runner.add_deployment(deployment)): flow
            for flow, deployment in deployments(folder, settings).items()
        }
        alive = home / ".alive"
        last_alive = datetime.fromtimestamp(alive.stat().st_mtime, UTC) if alive.exists() else None
        with get_client(sync_client=True) as client:
            for sentence in restart_lost_runs(client, served, last_alive, settings.timezone):
                warn(sentence)
        asyncio.run(_run_until_stopped(runner, server, alive, on_ready))


async def _run_until_stopped(
    runner: Runner, server: LocalServer, alive: Path, on_ready: Callable[[str], None]
) -> None:
    running = asyncio.create_task(runner.start())
    while not (runner.started or running.done()):
        await asyncio.sleep(WATCH_S)
    # The runner's own handler cancels a run in progress and records that. Ctrl-C should do the same.
    signal.signal(signal.SIGINT, runner.handle_sigterm)
    on_ready(server.address)
    while not running.done():
        if server.process.poll() is not None:
            raise server.failure("The Prefect server has stopped.")
        if not runner.stopping:
            alive.touch()
        await asyncio.wait([running], timeout=WATCH_S)
    running.result()
