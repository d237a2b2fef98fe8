"""How runs end, and who hears of it."""

import json
import shutil
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from threading import Event

import pytest
from prefect import flow
from prefect.blocks.notifications import CustomWebhookNotificationBlock
from prefect.client.schemas.filters import LogFilter
from prefect.deployments.runner import RunnerDeployment
from prefect.states import Cancelled, Crashed, Running

import flows.monthly
from data_contracts.errors import InputError
from data_contracts.settings.loading import load_settings
from flows.backfill import backfill
from flows.monthly import monthly
from flows.runtime.compute import compute_for
from flows.runtime.recovery import MARGIN, MAX_RESTARTS, restart_lost_runs
from flows.runtime.scheduling import schedule_disagreements
from tasks.step import Shared, small_step, step
from tests.flows.operations.processes import PATIENCE_S, eventually
from tests.flows.operations.records import log_of, runs_of
from tests.flows.operations.tiny import labels_in
from tests.running import published, set_settings
from tests.warehouse.releases.drafts import flip_a_byte

pytestmark = pytest.mark.server


@pytest.fixture
def folder(first_run, tmp_path, webhook):
    copy = shutil.copytree(first_run, tmp_path / "tiny")
    set_settings(copy, {"operations.failure_webhook": webhook.address})
    return copy


def heard(webhook):
    return [(message["event"], message["month"]) for message in webhook.messages]


def test_a_damaged_month_warns_and_the_next_is_held_until_approved(folder, command, client, webhook):
    flip_a_byte(folder / "results/releases/2025-03/v001/demand.parquet")
    march = (folder / "inbox/ridership/2025-03.csv").read_text()
    (folder / "inbox/ridership/2025-04.csv").write_text(march.replace("2025-03-06", "2025-04-03"))
    with (folder / "inbox/incidents/log.csv").open("a") as log:
        log.write("2025-04-02 08:10,Birch,door,5\n2025-04-28 08:10,Birch,door,5\n")
    set_settings(folder, {"operations.hold_for_approval": True})
    ending = command("run", folder, "--json")
    assert ending.code == 0, ending.err
    outcome = json.loads(ending.out)
    assert (outcome["ok"], outcome["state"]) == (True, "awaiting approval")
    assert "Warning: 2025-04 was not compared with the last release" in ending.err
    (run,) = runs_of(client, folder)
    assert (run.state_type.value, run.state_name) == ("COMPLETED", "CompletedWithWarnings")
    told = {*outcome["warnings"], *outcome["data_warnings"]}
    records = LogFilter(flow_run_id={"any_": [run.id]}, level={"ge_": 30, "le_": 30})
    eventually(lambda: {log.message for log in client.read_logs(records)} == told)
    assert heard(webhook) == [("warnings", "2025-04")]
    assert "demand.parquet: It differs" in webhook.messages[0]["cause"]
    assert set(published(folder, "demand")["month"]) == {"2025-03"}

    assert command("approve", folder, "2025-04").code == 0
    assert published(folder, "demand").groupby("month")["passengers"].sum().tolist() == [2700, 2700]


def test_a_withdrawn_month_stays_out_and_a_run_says_so(folder, command, webhook):
    assert command("withdraw", folder, "2025-03").code == 0
    ending = command("run", folder)
    assert (ending.code, "Dashboards do not show 2025-03/v001" in ending.err) == (0, True)
    assert (list(folder.glob("results/current/*.parquet")), heard(webhook)) == ([], [("warnings", "2025-03")])
    (listed,) = json.loads(command("releases", folder, "--verify", "--json").out)["releases"]
    assert (listed["state"], listed["condition"]) == ("withdrawn", "verified")


def test_blocks_hear_of_success_when_asked_and_keep_their_address_secret(folder, client, webhook):
    body = {"title": "{{subject}}", "body": "{{body}}"}
    CustomWebhookNotificationBlock(name="rail", url=webhook.address, json_data=body).save(
        "rail", overwrite=True
    )
    set_settings(folder, {"operations": {"notify_blocks": ["custom-webhook/rail"], "notify_on": ["success"]}})
    monthly(folder)
    assert [message["title"] for message in webhook.messages] == ["railbalance: tiny 2025-03 completed"]

    webhook.status = 500
    set_settings(folder, {"operations.notify_blocks": ["custom-webhook/typo", "custom-webhook/rail"]})
    assert "no such block" in monthly(folder).warnings[0]
    run = runs_of(client, folder)[0]
    eventually(lambda: "custom-webhook/rail was not delivered: HTTPStatusError" in log_of(client, run.id))
    assert webhook.secret not in log_of(client, run.id)


def test_a_dead_feed_and_a_slip_in_the_settings_each_fail_aloud(folder, command, webhook):
    previous = f"{datetime.now(UTC).replace(day=1) - timedelta(days=1):%Y-%m}"
    ending = command("run", folder, "--month", "previous", "--json")
    assert ending.code == 2
    assert f"There is no ridership for {previous}" in json.loads(ending.out)["error"]
    set_settings(folder, {"colour": "red"})
    assert command("run", folder, "--month", "previous").code == 2
    assert heard(webhook) == [("failure", previous)] * 2
    assert "setting colour" in webhook.messages[1]["text"]


def test_a_month_is_heard_of_under_a_users_own_flow_and_only_once_in_a_backfill(
    tiny, prefect_server, webhook
):
    set_settings(tiny, {"operations.failure_webhook": webhook.address, "history_months": "many"})
    flow(lambda: monthly(tiny, "2025-03", return_state=True).name, name="own")()
    assert heard(webhook) == [("failure", "2025-03")]
    set_settings(tiny, {"history_months": 1})
    backfill(tiny, "2019-01", "2019-01", return_state=True)
    assert [message["flow"] for message in webhook.messages] == ["monthly", "backfill"]


def test_results_that_cannot_be_written_fail_before_the_work(tiny, prefect_server):
    (tiny / "results").write_text("not a folder")
    with pytest.raises(InputError, match="No release can be written here"):
        monthly(tiny)
    assert not (tiny / "warehouse.duckdb").exists()


def test_a_step_that_hangs_fails_its_month_and_frees_the_workspace(folder, client, webhook, monkeypatch):
    def hang(line):
        released.wait()

    def run_month(folder, settings, month):
        with compute_for(settings) as compute:
            compute.map(step(hang, "hang"), line=["blue"])

    released = Event()
    set_settings(folder, {"operations.time_limit_min": 0.02})
    with monkeypatch.context() as patch:
        patch.setattr(flows.monthly, "_run_month", run_month)
        with pytest.raises(TimeoutError, match="time_limit_min"):
            monthly(folder, "2025-03")
    assert (runs_of(client, folder)[0].state_name, heard(webhook)) == ("TimedOut", [("failure", "2025-03")])
    set_settings(folder, {"operations.time_limit_min": 60})
    assert monthly(folder).release == "v001"
    released.set()


def test_a_hang_that_cannot_be_interrupted_ends_the_process():
    code = (
        "import itertools; from flows.runtime import time_limit as limit; limit.GRACE_S = 0.2\n"
        "with limit.time_limit(0.005): sum(itertools.repeat(0))"
    )
    ending = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=PATIENCE_S)
    assert (ending.returncode, ending.stderr.startswith("Timeout")) == (1, True)


def test_batches_keep_the_order_of_their_calls(tiny, prefect_server):
    def times(number, factor):
        return number * factor

    @flow
    def mapped():
        with compute_for(load_settings(tiny)) as compute:
            return compute.map(small_step(times, "{number}"), number=range(20), factor=Shared(3))

    assert mapped() == list(range(0, 60, 3))


def deploy(folder, name, **schedule):
    return RunnerDeployment.from_flow(
        monthly, name, parameters={"workspace": str(folder)}, **schedule
    ).apply()


def test_a_restart_repeats_only_what_the_stop_cut_short(folder, client, webhook):
    def started(month, ending=None):
        run = client.create_flow_run_from_deployment(deployment, parameters={"month": month})
        for state in filter(None, (Running(), ending)):
            client.set_flow_run_state(run.id, state, force=True)

    def restart():
        restart_lost_runs(client, {deployment: monthly}, last_alive, "UTC")
        return {run.parameters["month"]: run for run in runs_of(client, folder) if run.state.is_scheduled()}

    deployment = deploy(folder, "restarted")
    started("2025-01", Cancelled())
    started("2025-02", Crashed())
    last_alive = datetime.now(UTC) + MARGIN
    started("2025-03", Cancelled())
    started("2025-04")
    assert (set(restart()), heard(webhook)) == ({"2025-03", "2025-04"}, [("crash", "2025-04")])
    assert (len(restart()), len(runs_of(client, folder))) == (2, 6)

    for _ in range(MAX_RESTARTS):
        client.set_flow_run_state(restart()["2025-04"].id, Running(), force=True)
    assert set(restart()) == {"2025-03"}
    assert "it is not started again" in webhook.messages[-1]["cause"]


def test_a_deployment_on_another_schedule_or_time_zone_warns(tiny, client):
    run = client.create_flow_run_from_deployment(deploy(tiny, "scheduled", cron="0 6 5 * *"))
    assert schedule_disagreements(run, load_settings(tiny)) == []
    for change in ({"timezone": "Asia/Taipei"}, {"timezone": "UTC", "operations.schedule": "0 6 9 * *"}):
        set_settings(tiny, change)
        (warning,) = schedule_disagreements(run, load_settings(tiny))
        assert "is '0 6 5 * *' in UTC, but railbalance.yaml has" in warning


def test_check_and_diff_as_json(folder, command):
    found, text = json.loads(command("check", folder, "--json").out), command("check", folder).out
    assert (found["month"], found["periods"]) == ("2025-03", 2)
    assert found["rows_read"] == {"incidents": 9, "ridership": 3}
    assert {"input": "ridership", "reason": "used", "rows": 3, "passengers": 2700} in found["row_accounting"]
    assert found["tables"]["demand"]["content_hash"][:16] in text
    assert [each["message"] in text for each in found["warnings"]] == [True] * text.count("\nWarning")
    assert json.loads(command("diff", folder, "v001", "v001", "--json").out)["plans"] == []
    refused = json.loads(command("diff", folder, "v001", "v009", "--json").out)
    assert (refused["ok"], refused["problems"][0]["what"]) == (False, "There is no release 'v009'.")
    assert (command("prune", folder, "--keep", 0, "--delete").code, labels_in(folder)) == (
        0,
        ["2025-03/v001"],
    )
