"""The monthly flow between its sources and its database."""

import csv
import shutil
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta

import pytest
from prefect.blocks.system import Secret
from prefect.exceptions import Pause
from prefect.flow_engine import run_flow
from prefect.states import Scheduled

from data_contracts.calendar import days_of
from data_contracts.errors import LateError
from data_contracts.settings.loading import load_settings
from flows.monthly import monthly
from tasks import publish, pull
from tasks.blocks import read_secret_block
from tasks.ingest import load_inbox, read_workspace
from tests.flows.operations.processes import eventually
from tests.flows.operations.records import log_of, runs_of, task_runs_of
from tests.flows.operations.tiny import INCIDENTS, labels_in, manifest_of, write_rows
from tests.running import published, set_settings
from tests.servers.programs import PASSWORD, assert_equal_to_current
from tests.servers.web import cut_off, status

LOG_QUERY = "SELECT * FROM log WHERE occurred_at >= :start AND occurred_at < :end"


@pytest.fixture
def folder(first_run, tmp_path):
    return shutil.copytree(first_run, tmp_path / "tiny")


@pytest.mark.server
def test_pulled_files_give_the_plans_of_copied_ones_and_reach_the_database(
    tiny, first_run, web, database, client, monkeypatch
):
    counts = (tiny / "inbox/ridership/2025-03.csv").read_bytes()
    shutil.rmtree(tiny / "inbox")
    web.routes["/2025-03.csv"], web.once["/2025-03.csv"] = counts, [cut_off(counts, 70)]
    database.sql(
        "CREATE TABLE public.log (occurred_at timestamptz, location text, cause text, duration_min int)"
    )
    for row in csv.reader(INCIDENTS):
        database.sql("INSERT INTO log VALUES (%s, %s, %s, %s)", f"{row[0]}Z", *row[1:])
    assert read_secret_block("no-such-block") is None
    Secret(value="s3cret-token").save("od-token", overwrite=True)
    sources = [
        {"into": "ridership", "url": web.url + "/{month}.csv?key=${block:od-token}"},
        {"into": "incidents", "url": database.url, "query": LOG_QUERY},
    ]
    set_settings(tiny, {"operations.sources": sources, "operations.database": database.url})
    monkeypatch.setattr(pull, "FIRST_RETRY_DELAY_S", 0.01)

    assert monthly(tiny, "2025-03").warnings == ()

    manifest = manifest_of(tiny)
    for table in ("demand", "incident_classes", "service_plan", "plan_costs"):
        assert manifest["tables"][table] == manifest_of(first_run)["tables"][table]
    assert_equal_to_current(database, tiny)
    origins = {name: origin["address"] for name, origin in manifest["origins"].items()}
    logs = [f"inbox/incidents/2025-0{month}_query.csv" for month in (1, 2, 3)]
    assert origins == {
        **dict.fromkeys(logs, f"postgresql://127.0.0.1:{database.server.port}/{database.name}"),
        "inbox/ridership/2025-03.csv": f"{web.url}/2025-03.csv",
    }
    (run,) = runs_of(client, tiny)
    assert task_runs_of(client, run.id, "update the database")["pull source 0 into ridership"].run_count == 2
    assert web.asked[-1].query == {"key": "s3cret-token"}
    eventually(lambda: "Published" in log_of(client, run.id))
    written = b"".join(path.read_bytes() for path in tiny.rglob("*") if path.is_file())
    for secret in ("s3cret", PASSWORD[5:10]):
        assert secret not in log_of(client, run.id)
        assert secret.encode() not in written
    assert not monthly(tiny, "2025-03").is_new


@pytest.mark.server
def test_a_database_that_is_down_is_told_of_and_caught_up(folder, database, webhook, command, monkeypatch):
    monkeypatch.setattr(publish, "update_database", publish.update_database.with_options(retries=0))
    set_settings(folder, {"operations.database": database.url, "operations.failure_webhook": webhook.address})
    database.server.stop()
    (warning,) = monthly(folder).warnings
    assert warning.startswith("The database is behind")
    assert [each["event"] for each in webhook.messages] == ["warnings"]

    database.server.start()
    with pytest.raises(LateError):
        monthly(folder, "2025-04")
    assert_equal_to_current(database, folder)
    assert command("withdraw", folder, "2025-03").code == 0
    assert database.sql("TABLE service_plan") == []

    database.server.stop()
    rollback = command("rollback", folder, "2025-03/v001")
    assert (rollback.code, "the database has not" in rollback.err) == (1, True)
    assert set(published(folder, "service_plan")["release"]) == {"v001"}
    database.server.start()
    assert monthly(folder).warnings == ()
    assert command("database", folder).out == "The database is up to date.\n"
    assert command("database", folder, "--rebuild").out.startswith("Loaded")
    assert_equal_to_current(database, folder)


@pytest.mark.server
def test_a_scheduled_run_waits_for_late_files_and_then_fails(folder, web, webhook, client):
    def look(run):
        client.set_flow_run_state(run.id, Scheduled(), force=True)  # Its time has come.
        # A served run's process would report any other exception as a crash.
        with suppress(LateError, Pause):
            run_flow(monthly, flow_run=client.read_flow_run(run.id), parameters=run.parameters)
        return client.read_flow_run(run.id)

    def scheduled(month):
        parameters = {"workspace": str(folder), "month": month}
        state = Scheduled(scheduled_time=datetime.now(UTC) - timedelta(days=2))
        return client.create_flow_run_from_deployment(deployment, parameters=parameters, state=state)

    deployment = client.create_deployment(client.create_flow(monthly), "waiting")
    source = {"into": "ridership", "url": web.url + "/{month}.csv", "retries": 0}
    set_settings(
        folder, {"operations": {"sources": [source], "late_days": 3, "failure_webhook": webhook.address}}
    )
    web.routes["/2025-03.csv"] = (folder / "inbox/ridership/2025-03.csv").read_bytes()
    web.once["/2025-03.csv"] = [status(404), status(503)]

    march = scheduled("2025-03")
    for cause in ("status 404", "status 503"):
        march = look(march)
        assert (march.state_name, cause in march.state.message) == ("AwaitingFiles", True)
        hours = (march.next_scheduled_start_time - datetime.now(UTC)).total_seconds() / 3600
        assert hours == pytest.approx(6, abs=0.1)
    assert look(march).state.is_completed()
    assert webhook.messages == []

    april = look(scheduled("2025-04"))
    assert april.state.is_scheduled()
    set_settings(folder, {"operations.late_days": 1.9})
    assert look(april).state.is_failed()
    (message,) = webhook.messages
    assert (message["month"], message["event"]) == ("2025-04", "failure")
    assert "after the run was due" in message["cause"]
    assert "2025-04.csv answered with status 404" in message["cause"]

    with pytest.raises(LateError):  # A run that a person starts does not wait.
        monthly(folder, "2025-04")
    assert labels_in(folder) == ["2025-03/v001"]


def test_pull_lands_what_it_can_and_names_each_source_that_failed(tiny, web, command, caplog):
    web.routes["/2025-02.csv"] = (tiny / "inbox/ridership/2025-03.csv").read_bytes()
    sources = [{"into": "ridership", "url": web.url + path} for path in ("/a.csv", "/b.csv", "/{month}.csv")]
    set_settings(tiny, {"operations.sources": sources})

    failed = command("pull", tiny, "--month", "2025-02")
    assert (failed.code, "sources.0" in failed.err, "sources.1" in failed.err) == (2, True, True)

    set_settings(tiny, {"operations.sources": [source | {"optional": True} for source in sources]})
    passed = command("pull", tiny, "--month", "2025-02")
    assert (passed.code, passed.out) == (0, "unchanged inbox/ridership/2025-02.csv\n")
    assert "b.csv answered with status 404" in caplog.text


@pytest.mark.parametrize(
    ("log_ends", "counts_end", "check"),
    [(date(2025, 2, 28), 31, "log_ends_early"), (date(2025, 3, 31), 20, "missing_days")],
)
def test_a_file_that_has_not_reached_the_months_end_is_late(tiny, log_ends, counts_end, check):
    days = [day for month in ("2025-01", "2025-02", "2025-03") for day in days_of(month) if day <= log_ends]
    incidents = [f"{day} 08:10,Birch,door,5" for day in days]
    write_rows(tiny / "inbox/incidents/log.csv", ["occurred_at,location,cause,duration_min", *incidents])
    trips = [f"{day},8,Ash,Cedar,900" for day in days_of("2025-03")[:counts_end] if day.weekday() < 5]
    write_rows(tiny / "inbox/ridership/2025-03.csv", ["date,hour,origin,destination,passengers", *trips])
    set_settings(tiny, {"inputs.checks.missing_days": "fail"})
    with pytest.raises(LateError, match=check):
        load_inbox(read_workspace(tiny, load_settings(tiny)), "2025-03")
