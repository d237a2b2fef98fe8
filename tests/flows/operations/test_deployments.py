"""prefect.yaml with a worker, and `railbalance serve`."""

import os
import re
import shutil
import signal
import socket
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import urlopen
from zoneinfo import ZoneInfo

import pytest
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.actions import WorkPoolCreate
from prefect.states import Scheduled
from prefect.workers.process import ProcessWorker

from flows.runtime.scheduling import scheduled_month
from flows.runtime.server import local_server
from tasks.telemetry import SWITCHED_OFF
from tests.flows.operations.processes import PATIENCE_S, eventually, is_listening, running
from tests.flows.operations.records import artifacts_of, runs_of
from tests.flows.operations.tiny import labels_in, write_ridership, write_tiny
from tests.running import replace_text, set_settings
from warehouse.lock import workspace_lock

pytestmark = pytest.mark.server
PREFECT_YAML = Path(__file__).parents[3] / "prefect.yaml"


def test_deploy_and_a_worker(tiny, tmp_path, client, prefect_server, guarded):
    def prefect(*arguments):
        with running("prefect", *arguments, log=tmp_path / "log", cwd=project, env=environment) as process:
            assert process.wait(PATIENCE_S) == 0, (tmp_path / "log").read_text()

    project = tmp_path / "project"
    project.mkdir()
    shutil.copy(PREFECT_YAML, project)
    environment = (
        guarded | SWITCHED_OFF | {"PREFECT_API_URL": prefect_server, "RAILBALANCE_WORKSPACE": str(tiny)}
    )
    # `prefect work-pool create` would make the server ask GitHub for the kinds of worker.
    template = ProcessWorker.get_default_base_job_template()
    client.create_work_pool(WorkPoolCreate(name="railbalance", type="process", base_job_template=template))
    prefect("--no-prompt", "deploy", "--all")
    monthly, backfill = (client.read_deployment_by_name(f"{name}/{name}") for name in ("monthly", "backfill"))
    assert (monthly.global_concurrency_limit.limit, monthly.schedules[0].schedule.cron) == (1, "0 6 5 * *")

    bad = write_tiny(tmp_path / "bad")
    replace_text(bad / "lines/blue/stations.csv", "Birch,2", "Birch,two")
    set_settings(tiny, {"timezone": "Asia/Taipei"})
    good_run = client.create_flow_run_from_deployment(monthly.id)
    months = {"first_month": "2025-03", "last_month": "2025-03"}
    bad_run = client.create_flow_run_from_deployment(
        backfill.id, parameters={"workspace": str(bad), **months}
    )
    prefect("worker", "start", "--pool", "railbalance", "--type", "process", "--run-once")

    good_state, bad_state = (client.read_flow_run(run.id).state for run in (good_run, bad_run))
    assert good_state.is_completed(), good_state.message
    assert "in UTC, but railbalance.yaml has '0 6 5 * *' in Asia/Taipei" in good_state.message
    assert labels_in(tiny) == ["2025-03/v001"]
    assert set(artifacts_of(client, good_run.id)) >= {"data", "plan", "changes"}
    assert bad_state.is_failed()
    assert "lines/blue/stations.csv, row 3" in bad_state.message

    # It is April in the workspace's time zone, but the schedule's own decides.
    due = Scheduled(scheduled_time=datetime(2025, 3, 31, 20, tzinfo=UTC))
    assert (
        scheduled_month(client.create_flow_run_from_deployment(monthly.id, state=due), "Asia/Taipei")
        == "2025-02"
    )


def test_serve_runs_a_late_run_for_its_own_month_through_two_restarts(
    tiny, tmp_path, guarded, command, webhook
):
    @contextmanager
    def served():
        options = {"log": log, "cwd": tmp_path, "env": environment, "start_new_session": True}
        with running("railbalance", "serve", tiny, "--port", 0, **options) as serve:
            try:
                eventually(lambda: "Ctrl-C" in log.read_text() or serve.poll() is not None)
                address = re.search(r"The UI is at (http://127.0.0.1:\d+)", log.read_text())[1]
                with SyncPrefectClient(f"{address}/api") as client:
                    yield serve, address, client
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(serve.pid, signal.SIGKILL)
        eventually(lambda: not is_listening(urlsplit(address).port))

    def started(client):
        runs = [run for run in runs_of(client, tiny) if run.start_time]
        return [(run.name, run.state_name) for run in sorted(runs, key=lambda run: run.start_time)]

    (tmp_path / "flows.py").write_text("raise SystemExit('A module of another project.')")
    write_ridership(tiny, "2025-02")
    operations = {"schedule": "30 0 1 1 *", "failure_webhook": webhook.address}
    set_settings(tiny, {"timezone": "Asia/Taipei", "operations": operations})
    log, environment = tmp_path / "serve.log", guarded | {"PREFECT_RUNNER_POLL_FREQUENCY": "1"}

    # While the test holds the lock, a run cannot end before the signal comes.
    with workspace_lock(tiny):
        with served() as (serve, address, client):
            with urlopen(f"{address}/ui-settings") as settings, urlopen(f"{address}/v2/") as page:
                assert f"{address}/api" in settings.read().decode()
                assert b"<html" in page.read()
            assert "is being served already" in command("serve", tiny, "--port", 0).err
            deployment = client.read_deployment_by_name("monthly/monthly")
            schedule = deployment.schedules[0].schedule
            assert (schedule.cron, schedule.timezone) == ("30 0 1 1 *", "Asia/Taipei")
            assert client.read_deployment_by_name("backfill/backfill").schedules == []
            # In UTC it is still February, and the inbox already has March.
            due = Scheduled(scheduled_time=datetime(2025, 3, 1, 0, 30, tzinfo=ZoneInfo("Asia/Taipei")))
            client.create_flow_run_from_deployment(deployment.id, state=due)
            eventually(lambda: started(client) == [("tiny 2025-02", "Running")])
            serve.terminate()
            assert serve.wait(PATIENCE_S) == 0
        with served() as (serve, address, client):
            eventually(lambda: started(client)[1:] == [("tiny 2025-02", "Running")])

    with served() as (serve, address, client):
        eventually(lambda: len(webhook.messages) == 3)
        states = ("Cancelled", "Crashed", "CompletedWithWarnings")
        assert started(client) == [("tiny 2025-02", state) for state in states]
        eventually(lambda: "Finished in state CompletedWithWarnings" in log.read_text())
        serve.send_signal(signal.SIGINT)
        assert serve.wait(PATIENCE_S) == 0
    assert labels_in(tiny) == ["2025-02/v001"]
    events = [(message["event"], message["month"]) for message in webhook.messages]
    assert events == [(event, "2025-02") for event in ("cancellation", "crash", "warnings")]
    assert log.read_text().endswith("Stopped.\n")
    assert not re.search("Traceback|ERROR", log.read_text())


def test_a_port_that_is_taken_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with (
            pytest.raises(ConnectionError, match=f"Port {port} cannot be used"),
            local_server(tmp_path, port, {}),
        ):
            pass
